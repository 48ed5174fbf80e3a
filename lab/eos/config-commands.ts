import { Grammar, invalidInput, type Parsed, Refusal } from './grammar.js';
import { parseInterfaces } from './interface-names.js';
import type { Command, Login } from './login.js';
import { type Config, cleanConfig, kindOf, membersOf } from './model.js';
import { DEFAULT_VRF } from './vrfs.js';

/** A top-level command also leaves the sub-mode that it was typed in. */
function topLevel(change: (config: Config, parsed: Parsed) => unknown): Command {
  return (login, parsed) => {
    login.edit((draft) => change(draft, parsed));
    login.mode = { kind: 'config' };
  };
}

function configurable(config: Config, text = ''): string[] {
  const names = parseInterfaces(text, config);
  if (names.some((name) => kindOf(name) === 'Ethernet' && !config.interfaces.has(name)))
    throw new Refusal(invalidInput);
  return names;
}

const enterInterfaces: Command = (login, { values }) =>
  login.edit((config) => {
    const names = configurable(config, values[0]);
    for (const name of names) if (!config.interfaces.has(name)) config.interfaces.set(name, {});
    login.mode = { kind: 'interface', names };
  });

function removeInterfaces(config: Config, { values }: Parsed): void {
  for (const name of configurable(config, values[0])) {
    if (kindOf(name) === 'Ethernet') throw new Refusal('Removal of physical interfaces is not permitted');
    for (const [, member] of membersOf(config, name)) member.channel = undefined;
    config.interfaces.delete(name);
  }
}

function resetInterfaces(config: Config, { values }: Parsed): void {
  for (const name of configurable(config, values[0])) if (config.interfaces.has(name)) config.interfaces.set(name, {});
}

function setUser(config: Config, { words }: Parsed): void {
  const [, name = '', ...rest] = words;
  const rights = rest.slice(0, -3).map((word) => `${word} `);
  config.users.set(name, { rights: rights.join(''), hash: rest.at(-1) ?? '' });
}

function setVrfRouting(config: Config, { words, values: [vrf = ''] }: Parsed): void {
  if (!config.vrfs.has(vrf)) throw new Refusal(`No such VRF: ${vrf}`);
  const routed = config.routedVrfs[words.at(-3) === 'routing' ? 'ip' : 'ipv6'];
  if (words[0] === 'no') routed.delete(vrf);
  else routed.add(vrf);
}

const enterBgp: Command = (login, { values: [asn = ''] }) =>
  login.edit((config) => {
    config.bgp ??= { asn, settings: new Map(), vrfs: new Map() };
    if (config.bgp.asn !== asn) throw new Refusal(`BGP is already running with AS number ${config.bgp.asn}`);
    login.mode = { kind: 'bgp', family: '' };
  });

const exitMode: Command = (login) => {
  if (login.mode.kind === 'config') login.leaveConfiguration();
  else if (login.mode.kind === 'bgp' && login.mode.family) login.mode = { ...login.mode, family: '' };
  else if (login.mode.kind === 'bgp' && login.mode.vrf) login.mode = { kind: 'bgp', family: '' };
  else login.mode = { kind: 'config' };
};

const assign = (change: (parsed: Parsed) => Partial<Config>): Command =>
  topLevel((config, parsed) => Object.assign(config, change(parsed)));
const alwaysSet = assign(() => ({}));

export const configGrammar = new Grammar<Command>({
  end: (login) => login.leaveConfiguration(),
  exit: exitMode,
  'interface <text>': enterInterfaces,
  'no interface <text>': topLevel(removeInterfaces),
  'default interface <text>': topLevel(resetInterfaces),
  'hostname <name>': assign(({ values }) => ({ hostname: values[0] })),
  '[no] ip routing': assign(({ words }) => ({ ipRouting: words[0] !== 'no' })),
  '[no] ipv6 unicast-routing': assign(({ words }) => ({ ipv6Routing: words[0] !== 'no' })),
  '[no] ip routing vrf <name>': topLevel(setVrfRouting),
  '[no] ipv6 unicast-routing vrf <name>': topLevel(setVrfRouting),
  'terminal length <0-32767>': assign(({ values }) => ({ terminalLength: Number(values[0]) })),
  'no terminal length': assign(() => ({ terminalLength: undefined })),
  'vrf instance <name>': topLevel((config, { values: [vrf = ''] }) => config.vrfs.add(vrf)),
  'no vrf instance <name>': topLevel((config, { values: [vrf = ''] }) => config.vrfs.delete(vrf)),
  'username <name> [privilege <0-15>] [role <name>] secret sha512 <word>': topLevel(setUser),
  'router bgp <1-4294967295>': enterBgp,
  'no router bgp [<1-4294967295>]': assign(() => ({ bgp: undefined })),
  'no aaa root': alwaysSet,
  'service routing protocols model multi-agent': alwaysSet,
  'spanning-tree mode mstp': alwaysSet,
});

/** Stores the line, in which the last `valueCount` words replace an earlier value. */
function bgpSetting(valueCount: number): Command {
  return (login, { words }) =>
    login.edit(({ bgp }) => {
      if (!bgp || login.mode.kind !== 'bgp') throw new Refusal('BGP inactive');
      const scope = bgp.vrfs.get(login.mode.vrf ?? '') ?? bgp.settings;
      const settings = scope.get(login.mode.family) ?? new Map<string, string>();
      const split = words.length - valueCount;
      settings.set(words.slice(0, split).join(' ').toLowerCase(), words.slice(split).join(' '));
      scope.set(login.mode.family, settings);
    });
}

/** Kept as configuration only: the lab sets up the routing daemon itself. */
export const bgpGrammar = new Grammar<Command>({
  'router-id <address>': bgpSetting(1),
  'timers bgp <0-3600> <0-7200>': bgpSetting(2),
  'maximum-paths <1-600>': bgpSetting(1),
  'neighbor <address> remote-as <1-4294967295>': bgpSetting(1),
  'neighbor <address> description <text>': bgpSetting(1),
  'neighbor <address> timers <0-3600> <0-7200>': bgpSetting(2),
  'neighbor <address> maximum-routes <0-4294967294>': bgpSetting(1),
  'local-as <1-4294967295>': bgpSetting(1),
  'neighbor <address> next-hop-self': bgpSetting(0),
  'neighbor <address> activate': bgpSetting(0),
  'network <ipv4/length>|<ipv6/length>': bgpSetting(0),
  'address-family ipv4|ipv6': (login, { words: [, family = ''] }) => {
    if (login.mode.kind === 'bgp') login.mode = { ...login.mode, family };
  },
  'vrf <name>': (login, { values: [vrf = ''] }) =>
    login.edit(({ bgp }) => {
      if (!bgp) throw new Refusal('BGP inactive');
      if (vrf !== DEFAULT_VRF && !bgp.vrfs.has(vrf)) bgp.vrfs.set(vrf, new Map());
      login.mode = { kind: 'bgp', family: '', vrf };
    }),
});

function finishSession(finish: (login: Login, session: string, parsed: Parsed) => void): Command {
  return (login, parsed) => {
    finish(login, login.session ?? '', parsed);
    login.leaveConfiguration();
  };
}

function parseDuration(text = ''): number {
  const [, hours, minutes, seconds] = /^([01]?\d|2[0-4]):([0-5]\d):([0-5]\d)$/.exec(text) ?? [];
  const total = Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds);
  if (!(total > 0)) throw new Refusal(invalidInput);
  return total;
}

export const sessionGrammar = new Grammar<Command>({
  commit: finishSession(({ device }, session) => device.sessions.commit(session)),
  'commit timer <word>': finishSession(({ device }, session, { values }) =>
    device.sessions.commitWithTimer(session, parseDuration(values[0])),
  ),
  abort: finishSession(({ device }, session) => device.sessions.abort(session)),
  'rollback clean-config': (login) => {
    const unset = { terminalLength: undefined, ipRouting: false, ipv6Routing: false, bgp: undefined };
    login.edit((draft) => Object.assign(draft, cleanConfig(login.device.ports), unset));
    login.mode = { kind: 'config' };
  },
});
