// The kinds of frame that users send, beside the usual probe.
import type { Family } from '../model/topology.js';
import { ETHERNET_HEADER, protocolNumbers, shortestLength } from './frames.js';
import type { Flow } from './types.js';

const { icmp, icmpv6, tcp, udp, gre, esp, sctp } = protocolNumbers;
const upTo = (count: number) => Array.from({ length: count }, (_, index) => index);

/** Around the usual limits, and some odd. */
const PACKET_LENGTHS = [113, 242, 576, 1280, 1500, 1501, 4083];
/** Background, SONiC's two lossless classes, voice and network control. */
const COMMON_DSCPS = [8, 3, 4, 46, 48];
/** With DSCP 0 alone, as SONiC may mark congestion in its lossless classes. */
const ECN_CODES = [1, 2, 3];
/**
 * Healthy switches trap these, or look for a header that a probe lacks: IGMP, IP in IP, IPv6's extension headers, and
 * the experimental and reserved numbers.
 */
const NOT_SENT = {
  ipv4: [2, 4, 41, 60, 253, 254, 255],
  ipv6: [0, 2, 4, 41, 43, 44, 51, 60, 135, 139, 140, 253, 254, 255],
};

/** Frame lengths, from the shortest to a full packet of `mtu`. */
export function frameLengths(flow: Flow, mtu: number, thorough: boolean): number[] {
  const packets = [...(thorough ? [...PACKET_LENGTHS, mtu - 1] : []), mtu].filter((length) => length <= mtu);
  return [...new Set([shortestLength(flow), ...packets.map((length) => length + ETHERNET_HEADER)])];
}

export function trafficClasses(thorough: boolean): number[] {
  return [...(thorough ? upTo(64).slice(1) : COMMON_DSCPS).map((dscp) => dscp << 2), ...ECN_CODES];
}

export const describeClass = (trafficClass: number): string =>
  trafficClass & 3 ? `ECN ${trafficClass & 3}` : `DSCP ${trafficClass >> 2}`;

export const commonProtocols = (family: Family): number[] => [family === 'ipv4' ? icmp : icmpv6, gre, esp, sctp];

export function rareProtocols(family: Family): number[] {
  const others: number[] = [tcp, udp, ...commonProtocols(family), ...NOT_SENT[family]];
  return upTo(256).filter((protocol) => !others.includes(protocol));
}
