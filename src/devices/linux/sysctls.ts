import { type Command, script } from './shell.js';

/** These follow the interface's MTU, are secret, or cannot be written. */
const LEFT_OUT = ['mtu', 'stable_secret', 'mc_forwarding'];

/** grep fails on a host without IPv6, and on an interface that is gone. */
export const readSysctls = (name: string): Command =>
  script(`grep -rs . /proc/sys/net/ipv[46]/conf/"$1" ${LEFT_OUT.map((key) => `--exclude=${key}`).join(' ')}; :`, name);

export const READ_DEFAULT_SYSCTLS = readSysctls('default');

function parse(text: string): Map<string, string> {
  const lines = text.matchAll(/^\/proc\/sys\/net\/(ipv[46])\/conf\/[^/]+\/(\w+):(-?\d+)$/gm);
  return new Map([...lines].map(([, family, key, value = '']) => [`${family}/${key}`, value]));
}

/** The settings in which an interface differs from a new one. */
export function ownSysctls(own: string, defaults: string): Record<string, string> {
  const usual = parse(defaults);
  return Object.fromEntries([...parse(own)].filter(([key, value]) => usual.get(key) !== value));
}

export function writeSysctl(name: string, key: string, value: string): Command {
  return script('echo "$1" >"$2"', value, `/proc/sys/net/${key.replace('/', `/conf/${name}/`)}`);
}
