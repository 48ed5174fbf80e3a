import type { LagIntent, LagStatus, MemberStatus } from '../dataplane.js';
import { forwardTo } from '../network/ingress-rules.js';

/** What a switch makes of LACP's results. A fault replaces some of it. Members are in the order of their numbers. */
export interface LagBehaviour {
  /** Applies fallback to the members as LACP alone leaves them. */
  fallBack(lag: LagIntent, members: MemberStatus[], before: LagStatus | undefined): MemberStatus[];
  hasCarrier(lag: LagIntent, members: MemberStatus[]): boolean;
  /** The ports among which the LAG's frames are hashed. */
  egressPorts(lag: LagStatus): string[];
  /** Whether the hashes take in TCP and UDP ports as well as addresses. */
  hashesPorts: boolean;
  /** More nftables expressions for a LAG's hash. */
  alsoHashes(lag: string): string[];
  /** nftables rules that see what the LAG sends before its hash does. */
  beforeHash(lag: LagStatus): string[];
  /** The key that a member announces. */
  lacpKey(configured: number): number;
  /** Whether a member that is removed tells its partner in a last LACPDU. */
  announcesRemoval: boolean;
  /** How many periods a member waits for a partner that has asked for this retry count. */
  periodsToWait(retryCount: number): number;
  /** The nftables rules for a frame that enters by a member. The device `back` leads into its LAG. */
  receiveFrame(member: MemberStatus, back: string): string[];
  /** The nftables rules that send a frame, or an LACPDU, out of a member. */
  sendFrame(device: string): string[];
  sendLacpdu(device: string): string[];
}

export function forwardInFallback(member: MemberStatus): MemberStatus {
  return { ...member, state: 'fallback', selected: true, forwarding: true };
}

/** As SONiC's teamd on master: one member falls back, and only once all that have link are defaulted. */
export const healthyLags: LagBehaviour = {
  fallBack(lag, members) {
    const linked = members.filter((member) => member.state !== 'disabled');
    if (!lag.fallback || linked.some((member) => member.state !== 'defaulted')) return members;
    return members.map((member) => (member === linked[0] ? forwardInFallback(member) : member));
  },
  hasCarrier: (lag, members) => members.filter((member) => member.forwarding).length >= Math.max(1, lag.minLinks),
  egressPorts: (lag) => lag.members.filter((member) => member.forwarding).map((member) => member.port),
  hashesPorts: true,
  alsoHashes: () => [],
  beforeHash: () => [],
  lacpKey: (configured) => configured,
  periodsToWait: (retryCount) => retryCount,
  // A peer that just falls silent is the harder one for a DUT, which has to time out.
  announcesRemoval: false,
  receiveFrame: ({ forwarding }, back) => (forwarding ? [forwardTo(back)] : []),
  sendFrame: (device) => [forwardTo(device)],
  sendLacpdu: (device) => [forwardTo(device)],
};
