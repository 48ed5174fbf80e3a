import ipaddr from 'ipaddr.js';
import { InputError } from '../util/errors.js';
import { naturalCompare } from '../util/natural-order.js';
import { didYouMean } from '../util/nearest.js';
import type { BgpNeighbour, Topology } from './topology.js';

export interface Member {
  /** The DUT's port. */
  port: string;
  lag: string;
  ptfIndex: number;
  /** The port at the other end, as the minigraph names it. */
  peerPort: string | undefined;
}

/** A LAG as the minigraph describes it. */
export interface Lag {
  name: string;
  /** In natural order, so the first is the one that falls back. */
  members: Member[];
  /** Undefined unless all the members lead to one neighbour. */
  peer: string | undefined;
  minLinks: number;
  fallback: boolean;
  addresses: string[];
  neighbours: BgpNeighbour[];
}

export function neighboursOn(addresses: readonly string[], topology: Topology): BgpNeighbour[] {
  const subnets = addresses.map((address) => ipaddr.parseCIDR(address));
  return topology.bgp.filter((neighbour) => {
    const address = ipaddr.parse(neighbour.address);
    return subnets.some((subnet) => subnet[0].kind() === address.kind() && address.match(subnet));
  });
}

export function lagsOf(topology: Topology): Lag[] {
  const links = new Map(topology.links.map((link) => [link.port, link]));
  const lags = topology.lags.map((facts): Lag => {
    const ports = topology.ports.filter((port) => facts.members.includes(port.name));
    const peers = new Set(ports.map((port) => links.get(port.name)?.peer));
    return {
      ...facts,
      members: ports.map(({ name, ptfIndex }) => ({
        port: name,
        lag: facts.name,
        ptfIndex,
        peerPort: links.get(name)?.peerPort,
      })),
      peer: peers.size === 1 ? [...peers][0] : undefined,
      neighbours: neighboursOn(facts.addresses, topology),
    };
  });
  return lags.sort((a, b) => naturalCompare(a.name, b.name));
}

/** As on sonic-mgmt's po2vlan topologies, whose LAG to the traffic host's ports stays down until a test bundles them. */
export function hasNoPartner(lag: Lag, { links, deviceTypes }: Topology): boolean {
  // sonic-mgmt gives its servers no type.
  const switches = [...deviceTypes].filter(([, type]) => type !== 'Server').map(([name]) => name.toLowerCase());
  const farEnds = links.filter((link) => lag.members.some(({ port }) => port === link.port));
  return lag.addresses.length === 0 && !farEnds.some(({ peer }) => switches.includes(peer.toLowerCase()));
}

export function selectLags(lags: readonly Lag[], names: readonly string[]): Lag[] {
  const known = lags.map((lag) => lag.name);
  if (known.length === 0) throw new InputError('The minigraph has no LAG to test. Use a t0 or t1-lag testbed.');
  const unknown = names.find((name) => !known.includes(name));
  if (unknown !== undefined) {
    throw new InputError(
      `--lag ${unknown}: the minigraph has no such LAG.${didYouMean(unknown, known)} It has ${known.join(', ')}.`,
    );
  }
  return lags.filter((lag) => names.length === 0 || names.includes(lag.name));
}

export function intoWaves(lags: readonly Lag[], size: number): Lag[][] {
  return Array.from({ length: Math.ceil(lags.length / size) }, (_, wave) => lags.slice(wave * size, (wave + 1) * size));
}

export function describeWave(wave: readonly Lag[]): string {
  const names = wave.map((lag) => lag.name);
  return names.length <= 2 ? names.join(', ') : `${names[0]} to ${names.at(-1)} (${names.length} LAGs)`;
}

/** Picks some of each LAG's members. */
export type MemberChoice = (lag: Lag) => readonly Member[];

export const allMembers: MemberChoice = (lag) => lag.members;
export const noMembers: MemberChoice = () => [];
export const firstMember: MemberChoice = (lag) => lag.members.slice(0, 1);
export const lastMember: MemberChoice = (lag) => lag.members.slice(-1);

/** Counts from 0, or from the end when negative. Picks nothing in a LAG that is too small. */
export function memberAt(position: number): MemberChoice {
  return (lag) => lag.members.filter((member) => member === lag.members.at(position));
}

export function allBut(chosen: MemberChoice): MemberChoice {
  return (lag) => lag.members.filter((member) => !chosen(lag).includes(member));
}

/** The members that carry traffic once `lost` are gone: none, when too few are left. */
export function survivors(lost: MemberChoice, minLinks = (lag: Lag) => lag.minLinks): MemberChoice {
  return (lag) => (allBut(lost)(lag).length >= minLinks(lag) ? allBut(lost)(lag) : []);
}
