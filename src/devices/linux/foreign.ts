import { isDeepStrictEqual } from 'node:util';
import { type Facts, foreignFacts, type Trail } from '../trail.js';
import { movedTo } from './addressing.js';
import type { LagStack } from './stack.js';
import { type HostReading, targetIn } from './state.js';
import type { Addressing, LagTarget, Target } from './targets.js';

type Fact = [string, string];

/** What the kernel gives a new device, until the next command sets it. */
const FRESH: Record<string, string> = { mtu: '1500', txqueuelen: '1000' };
/** A line of `describe`, as a name and a value. */
const SETTING = /^(\S+ port \S+|\S+ \S+|\S+) (.*)$/;

const present = (what: string, items: readonly string[]) => items.map((item): Fact => [`${what} ${item}`, '']);

function addressingFacts({ mac, mtu, addresses, routes, neighbours }: Addressing): Fact[] {
  return [
    ['mac', mac],
    ['mtu', `${mtu}`],
    ...present('address', addresses),
    ...present('route', routes),
    ...present('neighbour', neighbours),
  ];
}

function setupFacts<Setup>(stack: LagStack<Setup>, lag: LagTarget<Setup>): Fact[] {
  return stack.describe(lag).map((line) => {
    const [, key = line, value = ''] = SETTING.exec(line) ?? [];
    return [key, value];
  });
}

function factsOf<Setup>(stack: LagStack<Setup>, target: Target<Setup>, midway: boolean): Facts {
  if (target.kind === 'free port') return new Map(addressingFacts(target));
  const admin: Fact = ['admin', target.up ? 'up' : 'down'];
  if (target.kind === 'interface') return new Map([admin]);
  const facts = new Map([admin, ...addressingFacts(target), ...present('member', target.members)]);
  facts.set('txqueuelen', `${target.queueLength}`);
  if (target.alias) facts.set('alias', target.alias);
  if (target.master) facts.set('master', target.master);
  // Outside LACP, a bond may take the address of whichever member is active.
  if (!stack.settings(target.setup)) facts.delete('mac');
  // The stack and udev fill these in on a new device, so only a finished change knows them.
  if (midway) return facts;
  const sysctls = Object.entries(target.sysctls).map(([key, value]): Fact => [`sysctl ${key}`, value]);
  return new Map([...facts, ...sysctls, ...setupFacts(stack, target)]);
}

function onTheWay<Setup>({ saved, states }: Trail<Target<Setup>>, all: readonly Trail<Target<Setup>>[]) {
  const known = [saved, ...states].filter((state) => state.kind !== 'interface');
  // Unbundling moves a LAG's addressing to a member.
  const moved = all.flatMap(({ saved: lag }) =>
    lag.kind === 'lag' && lag.members.includes(saved.name) ? movedTo(saved.name, lag) : [],
  );
  const facts = [...known, ...moved].flatMap(addressingFacts);
  const destination = (key: string) => /^route \S+ \S+/.exec(key)?.[0];
  return (key: string, value: string) =>
    ['admin', 'mac'].includes(key) ||
    FRESH[key] === value ||
    facts.some((fact) => fact[0] === key && fact[1] === value) ||
    // A route loses a next hop when another LAG is deleted.
    (key.startsWith('route ') && facts.some(([other]) => destination(other) === destination(key)));
}

/** A LAG is made with all its settings at once, so even midway it has those of one of the run's states. */
function foreignSetup<Setup>(stack: LagStack<Setup>, now: LagTarget<Setup>, trail: Trail<Target<Setup>>): string[] {
  if (!trail.midway || trail.states.length === 0) return [];
  const known = [trail.saved, ...trail.states].filter((state) => state.kind === 'lag');
  const shown = new Map(setupFacts(stack, now));
  const runsAs = (state: LagTarget<Setup>) => {
    // A bond shows its primary only once that port has joined.
    if (setupFacts(stack, state).every(([key, value]) => (shown.get(key) ?? value) === value)) return true;
    const commands = stack.adjust(now, state);
    if (!commands) return false;
    return commands.length === 0 || isDeepStrictEqual(stack.settings(now.setup), stack.settings(state.setup));
  };
  if (known.some(runsAs)) return [];
  const lines = new Set(known.flatMap((state) => stack.describe(state)));
  const novel = stack.describe(now).filter((line) => !lines.has(line));
  return novel.length > 0 ? novel : ['its settings, in a combination that the run never had'];
}

/** What has been built on a LAG that the undo would delete, and what has taken the members that it would give back. */
function inTheWay<Setup>(
  stack: LagStack<Setup>,
  state: HostReading<Setup>,
  saved: LagTarget<Setup>,
  all: readonly Trail<Target<Setup>>[],
): string[] {
  const now = state.lags.get(saved.name);
  const journalled = (kind: string, name: string) =>
    all.some((trail) => trail.saved.kind === kind && trail.saved.name === name);
  const taken = saved.members.flatMap((port) => {
    const master = state.masters.get(port);
    if (master) return journalled('lag', master) ? [] : `${port} is in ${master}`;
    const addresses = journalled('free port', port) ? [] : (state.ports.get(port)?.addresses ?? []);
    return addresses.map((address) => `${port} has ${address}`);
  });
  return [...taken, ...(now && !stack.adjust(now, saved) ? (state.attachments.get(saved.name) ?? []) : [])];
}

export function foreignChanges<Setup>(
  stack: LagStack<Setup>,
  state: HostReading<Setup>,
  trails: readonly Trail<Target<Setup>>[],
): string[] {
  return trails.flatMap((trail) => {
    const { subject, saved, midway } = trail;
    const now = targetIn(state, saved);
    // Only a LAG is ever deleted, and only for a moment.
    if (!now && !(midway && saved.kind === 'lag')) return `${subject}: - the ${saved.kind} itself`;
    // The undo leaves alone the addressing of a port that is in a LAG.
    if (saved.kind === 'free port' && state.masters.get(saved.name)) return [];
    const facts = (target: Target<Setup>) => factsOf(stack, target, midway);
    const added = [
      ...(now?.kind === 'lag' ? foreignSetup(stack, now, trail) : []),
      ...(saved.kind === 'lag' ? inTheWay(stack, state, saved, trails) : []),
    ];
    return [
      ...(now ? foreignFacts(trail, facts, facts(now), onTheWay(trail, trails)) : []),
      ...added.map((what) => `${subject}: + ${what}`),
    ];
  });
}
