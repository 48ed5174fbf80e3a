import { readFileSync } from 'node:fs';
import { InputError } from '../../src/util/errors.js';
import { labStatus } from './lifecycle.js';
import { runAsRoot } from './root.js';

/** Runs a command on a device with this process's input and output, and gives its exit code. */
export async function labExec(name: string, words: string[], options: { linux?: boolean }): Promise<number> {
  const { devices, place } = await labStatus();
  const device = devices.find((candidate) => candidate.name.toLowerCase() === name.toLowerCase());
  if (!device) {
    throw new InputError(`the lab has no device "${name}": use one of ${devices.map((one) => one.name).join(', ')}`);
  }
  const linuxCommand = words.length === 1 ? ['bash', '-c', ...words] : words;
  const command = device.hasCli && !options.linux ? ['Cli', '-c', `enable\n${words.join(' ')}`] : linuxCommand;
  const namespaces = `/proc/${readFileSync(place.pidFile, 'utf8').trim()}/ns`;
  const enterLab = ['nsenter', `--mount=${namespaces}/mnt`, `--pid=${namespaces}/pid_for_children`];
  return (await runAsRoot([...enterLab, ...device.enter, ...command], 'inherit')).exitCode;
}
