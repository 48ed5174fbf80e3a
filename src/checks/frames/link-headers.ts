import { routedNeighbours } from '../../inputs/routes/announced.js';
import { familyOf } from '../../model/addresses.js';
import type { BgpNeighbour, Family } from '../../model/topology.js';
import { type Connections, peerKey } from '../../testbed/connections.js';
import { routerMacOn } from '../../testbed/run-plan.js';
import type { LinkHeader } from '../../traffic/contents.js';
import { macBytes } from '../../traffic/frames.js';
import { LagrunError } from '../../util/errors.js';
import { listSome } from '../../util/format.js';
import { cached, mapOf } from '../../util/maps.js';
import type { RunningCase } from '../running-case.js';

/** A neighbour's MAC address, or why it is not known. */
type Answer = { mac: string; gap?: undefined } | { mac?: undefined; gap: string };
type Answers = Map<string, Promise<Map<string, string>>>;

/** By peer, what those outside the wave have said. It holds until a case may change them. */
const bystanders = new WeakMap<Connections, Answers>();

export const actionsSoFar = ({ record }: Pick<RunningCase, 'record'>): number =>
  record.timeline.filter(({ type }) => type === 'action').length;

/** The Ethernet headers that are due: from the DUT's configured address, to the one that the neighbour says it has. */
export class LinkHeaders {
  private readonly wavePeers: Set<string>;
  private readonly lasting: Answers;
  /** A peer that is unbundled, or makes its LAG anew, may have another address, so these last until the next action. */
  private recent = { actions: 0, answers: new Map() as Answers };

  constructor(private readonly testCase: Pick<RunningCase, 'plan' | 'connections' | 'wave' | 'record'>) {
    const { plan, connections, wave } = testCase;
    this.wavePeers = new Set(wave.flatMap((lag) => peerKey(plan.testbed, lag) ?? []));
    this.lasting = bystanders.get(connections) ?? new Map();
    bystanders.set(connections, this.lasting);
    for (const name of this.wavePeers) this.lasting.delete(name);
  }

  async ask(neighbour: BgpNeighbour): Promise<Answer> {
    const name = peerKey(this.testCase.plan.testbed, neighbour);
    if (name === undefined) return { gap: 'the testbed file lacks the neighbour' };
    try {
      const mac = (await this.macsOf(name)).get(neighbour.address);
      return mac ? { mac } : { gap: 'the neighbour shows none for its address in the minigraph' };
    } catch (error) {
      // A run needs only the peers of its own LAGs to be in order.
      if (this.wavePeers.has(name) || !(error instanceof LagrunError)) throw error;
      return { gap: `the neighbour could not be asked (${error.message})` };
    }
  }

  /** For frames to one of these MAC addresses, or to any if there is none. */
  to(destinations: readonly string[], ports: readonly number[]): Map<number, LinkHeader> {
    const { plan } = this.testCase;
    const inVlans = new Set(plan.topology.vlans.flatMap((vlan) => vlan.members));
    return mapOf(ports, (port) => ({
      sources: [macBytes(routerMacOn(plan, port))],
      destinations: destinations.map(macBytes),
      mayBeTagged: this.namesOf(port).some((name) => inVlans.has(name)),
    }));
  }

  /** For frames that are routed to the BGP neighbours behind these ports. */
  async toNeighbours(family: Family, ports: readonly number[]): Promise<Map<number, LinkHeader>> {
    const all = routedNeighbours(this.testCase.plan.topology);
    const answered = ports.map(async (port) => {
      const behind = all.filter((one) => one.ports.includes(port)).map(({ neighbour }) => neighbour);
      const own = behind.filter(({ address }) => familyOf(address) === family);
      // A session of one family may carry the other's routes.
      const answers = await Promise.all((own.length > 0 ? own : behind).map((neighbour) => this.ask(neighbour)));
      const gap = answers.length > 0 ? answers.find(({ gap }) => gap)?.gap : 'the minigraph has no BGP neighbour there';
      return { port, gap, macs: gap ? [] : answers.flatMap(({ mac }) => mac ?? []) };
    });
    const results = await Promise.all(answered);
    for (const reason of new Set(results.flatMap(({ gap }) => gap ?? []))) {
      const unjudged = results.filter(({ gap }) => gap === reason).map(({ port }) => port);
      this.noteUnjudged(unjudged, reason);
    }
    return new Map(results.flatMap(({ port, macs }) => [...this.to(macs, [port])]));
  }

  noteUnjudged(ports: readonly number[], reason: string): void {
    const names = listSome([...new Set(ports.map((port) => this.namesOf(port).at(-1) ?? `eth${port}`))], 4);
    this.testCase.record.notes.add(`The destination MAC of frames on ${names} was not judged, as ${reason}.`);
  }

  /** The port's name, and then its LAG's. */
  private namesOf(ptfIndex: number): string[] {
    const { ports, lags } = this.testCase.plan.topology;
    const name = ports.find((port) => port.ptfIndex === ptfIndex)?.name;
    return name ? [name, ...lags.filter((lag) => lag.members.includes(name)).map((lag) => lag.name)] : [];
  }

  private macsOf(name: string): Promise<Map<string, string>> {
    const { plan, connections } = this.testCase;
    const actions = actionsSoFar(this.testCase);
    if (actions !== this.recent.actions) this.recent = { actions, answers: new Map() };
    const answers = this.wavePeers.has(name) ? this.recent.answers : this.lasting;
    return cached(answers, name, async () => {
      const own = plan.topology.bgp.filter((neighbour) => peerKey(plan.testbed, neighbour) === name);
      return (await connections.peer(name).macsOf?.(own.map(({ address }) => address))) ?? new Map<string, string>();
    });
  }
}
