import { type AddressingChange, addressAdditions, removals, routeAdditions } from './addressing.js';
import { type Command, script } from './shell.js';
import type { LagStack } from './stack.js';
import type { HostState } from './state.js';
import { writeSysctl } from './sysctls.js';
import { type Addressing, type FreePort, type LagTarget, noAddressing, type Target } from './targets.js';

// FRR 8 hears of links and of addresses on separate sockets, and drops an address that overtakes its link.
const AWAIT_ZEBRA = `index=$(ip -o link show dev "$1"); for try in $(seq 50); do
  shown=$(vtysh -d zebra -c "show interface $1") || break
  case $shown in *"index \${index%%:*} "*) break;; esac; sleep 0.1
done`;

const setLink = (name: string, words: readonly string[]): Command[] =>
  words.length > 0 ? [['ip', 'link', 'set', 'dev', name, ...words]] : [];

/** The words of `ip link set` for what differs. */
function differences(from: Partial<LagTarget<unknown>> | FreePort, to: Addressing): string[] {
  return [...(from.mac === to.mac ? [] : ['address', to.mac]), ...(from.mtu === to.mtu ? [] : ['mtu', `${to.mtu}`])];
}

/** Collects commands, and keeps track of the admin states that they change on the way. */
class Planner<Setup> {
  readonly commands: Command[] = [];
  /** What is to be added once the interfaces are up. */
  readonly addressing: AddressingChange[] = [];
  private readonly up: Map<string, boolean>;

  constructor(
    private readonly stack: LagStack<Setup>,
    private readonly state: HostState<Setup>,
  ) {
    this.up = new Map(state.up);
  }

  setUp(name: string, up: boolean): void {
    if (this.up.get(name) !== up) this.commands.push(...setLink(name, [up ? 'up' : 'down']));
    this.up.set(name, up);
  }

  /** Takes from a LAG what it should not have. Gives what is left of it. */
  strip(to: LagTarget<Setup>, anew: boolean): LagTarget<Setup> | undefined {
    const from = this.state.lags.get(to.name);
    const adjustments = from && !anew ? this.stack.adjust(from, to) : undefined;
    if (from && adjustments) {
      const leaving = from.members.filter((port) => !to.members.includes(port));
      this.commands.push(...removals(from, to), ...leaving.map((port) => this.stack.removeMember(to.name, port)));
      this.commands.push(...adjustments);
      for (const port of leaving) this.up.set(port, false);
      return from;
    }
    if (from) this.commands.push(...this.stack.destroy(from));
    else if (this.state.abandoned.has(to.name)) this.commands.push(['ip', 'link', 'del', 'dev', to.name]);
    for (const [port, master] of this.state.masters) if (master === to.name) this.up.set(port, false);
    return undefined;
  }

  freePort(to: FreePort): void {
    const from = this.state.ports.get(to.name);
    if (!from || this.state.masters.get(to.name)) return;
    const bounces = from.mac !== to.mac;
    // Going down would take some of these away unseen.
    const kept = bounces ? { ...to, ...noAddressing } : to;
    this.commands.push(...removals(from, kept));
    if (bounces) this.setUp(to.name, false);
    this.commands.push(...setLink(to.name, differences(from, to)));
    this.address({ from: bounces ? kept : from, to });
  }

  /** Makes the LAG if `from` is undefined, and gives it its settings and members. */
  build(from: LagTarget<Setup> | undefined, to: LagTarget<Setup>): void {
    const { name } = to;
    const members = from?.members ?? this.create(to);
    this.commands.push(
      ...setLink(name, [
        ...differences(from ?? {}, to),
        ...(from?.queueLength === to.queueLength ? [] : ['txqueuelen', `${to.queueLength}`]),
        ...((from?.alias ?? '') === to.alias ? [] : ['alias', to.alias]),
        ...(from?.master === to.master ? [] : to.master ? ['master', to.master] : ['nomaster']),
      ]),
      ...Object.entries(to.sysctls)
        .filter(([key, value]) => from?.sysctls[key] !== value)
        .map(([key, value]) => writeSysctl(name, key, value)),
    );
    if (!from && this.state.hasZebra) this.commands.push(script(AWAIT_ZEBRA, name));
    // A change of MAC address flushes permanent neighbours.
    const left = from?.mac === to.mac ? from : from && { ...from, neighbours: [] };
    this.address({ from: left ?? { ...to, ...noAddressing }, to });
    // Members come last: an ARP monitor counts its misses from then on, and needs the LAG's address.
    for (const port of to.members.filter((member) => !members.includes(member))) {
      this.setUp(port, false);
      this.commands.push(...this.stack.addMember(to, port));
      this.up.set(port, true);
    }
  }

  private address(change: AddressingChange): void {
    this.commands.push(...addressAdditions(change));
    this.addressing.push(change);
  }

  private create(lag: LagTarget<Setup>): readonly string[] {
    const { commands, takes } = this.stack.create(lag);
    for (const port of takes) this.setUp(port, false);
    this.commands.push(...commands);
    for (const port of takes) this.up.set(port, true);
    this.up.set(lag.name, false);
    return takes;
  }
}

/** The commands that lead from any state to the targets. With `anew`, their LAGs are re-created in any event. */
export function plan<Setup>(
  stack: LagStack<Setup>,
  state: HostState<Setup>,
  targets: readonly Target<Setup>[],
  anew = false,
): Command[] {
  const planner = new Planner(stack, state);
  const lags = targets.filter((target) => target.kind === 'lag').map((to) => ({ to, from: planner.strip(to, anew) }));
  for (const target of targets) if (target.kind === 'free port') planner.freePort(target);
  const wantedUp = new Map(
    targets.flatMap((target) => (target.kind === 'interface' ? [[target.name, target.up]] : [])),
  );
  for (const { from, to } of lags) {
    planner.build(from, to);
    // A shut member must not get a word in.
    for (const port of to.members) planner.setUp(port, wantedUp.get(port) ?? true);
    planner.setUp(to.name, to.up);
  }
  for (const [name, up] of wantedUp) planner.setUp(name, up);
  return [...planner.commands, ...routeAdditions(planner.addressing)];
}
