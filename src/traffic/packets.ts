// Packets that are no probes: those that a host exchanges with the DUT itself.
import ipaddr from 'ipaddr.js';
import { addressText } from '../model/addresses.js';
import { checksum, layouts, macBytes, protocolNumbers, TTL } from './frames.js';

const SHORTEST_FRAME = 60;
const BGP_PORT = 179;
const ARP = 0x0806;
const CHECKSUM_PLACES = new Map<number, number>([
  [protocolNumbers.tcp, 16],
  [protocolNumbers.udp, 6],
]);

export interface Ends {
  sourceMac: string;
  destinationMac: string;
  source: string;
  destination: string;
}

export type PacketKind = 'ARP' | 'ND' | 'ping' | 'BGP';

export const addressBytes = (address: string) => Buffer.from(ipaddr.parse(address).toByteArray());
const words = (...values: number[]) => Buffer.from(values.flatMap((value) => [value >> 8, value & 0xff]));

/** `segment` begins with its transport header, whose checksum is filled in. */
function ipFrame(ends: Ends, protocol: number, segment: Buffer): Buffer {
  const addresses = Buffer.concat([addressBytes(ends.source), addressBytes(ends.destination)]);
  const isIcmp = protocol === protocolNumbers.icmp;
  const covered = isIcmp ? segment : Buffer.concat([addresses, segment]);
  const sum = checksum(covered, 0, covered.length, isIcmp ? 0 : protocol + segment.length);
  segment.writeUInt16BE(sum || 0xffff, CHECKSUM_PLACES.get(protocol) ?? 2);
  const isIpv4 = addresses.length === 8;
  const start = isIpv4
    ? words(0x4500, 20 + segment.length, 0, 0, (TTL << 8) | protocol, 0)
    : words(0x6000, 0, segment.length, (protocol << 8) | TTL);
  const header = Buffer.concat([start, addresses]);
  if (isIpv4) header.writeUInt16BE(checksum(header, 0, header.length), 10);
  const etherType = words(layouts[isIpv4 ? 'ipv4' : 'ipv6'].etherType);
  const frame = Buffer.concat([macBytes(ends.destinationMac), macBytes(ends.sourceMac), etherType, header, segment]);
  return Buffer.concat([frame], Math.max(frame.length, SHORTEST_FRAME));
}

export function pingFrame(ends: Ends, id: number): Buffer {
  const [protocol, type] = ends.source.includes(':') ? [protocolNumbers.icmpv6, 128] : [protocolNumbers.icmp, 8];
  return ipFrame(ends, protocol, words(type << 8, 0, id, 1));
}

/** The DUT answers from its BGP port. The handshake is never finished, so its routing daemon sees nothing. */
export function bgpSynFrame(ends: Ends, sourcePort: number): Buffer {
  return ipFrame(ends, protocolNumbers.tcp, words(sourcePort, BGP_PORT, 0, 1, 0, 0, 0x5002, 8192, 0, 0));
}

export function udpFrame(
  ends: Ends,
  [sourcePort, destinationPort]: readonly [number, number],
  payload: Buffer,
): Buffer {
  const header = words(sourcePort, destinationPort, 8 + payload.length, 0);
  return ipFrame(ends, protocolNumbers.udp, Buffer.concat([header, payload]));
}

/** The sender's address, and what kind of packet it is if any of these. Undefined for a frame without an address. */
export function describePacket(frame: Buffer): { source: string; kind?: PacketKind } | undefined {
  const etherType = frame.length >= 42 ? frame.readUInt16BE(12) : 0;
  if (etherType === ARP) return { source: addressText(frame.subarray(28, 32)), kind: 'ARP' };
  const layout = Object.values(layouts).find((one) => one.etherType === etherType);
  if (!layout || frame.length < layout.transportAt + 4) return undefined;
  const { protocolAt, sourceAt, transportAt } = layout;
  const source = addressText(frame.subarray(sourceAt, (sourceAt + transportAt) / 2));
  const [protocol, type] = [frame[protocolAt], frame[transportAt]];
  const ports = [frame.readUInt16BE(transportAt), frame.readUInt16BE(transportAt + 2)];
  if (protocol === protocolNumbers.tcp && ports.includes(BGP_PORT)) return { source, kind: 'BGP' };
  if (protocol === protocolNumbers.icmp && type === 0) return { source, kind: 'ping' };
  if (protocol !== protocolNumbers.icmpv6) return { source };
  return { source, kind: type === 129 ? 'ping' : type === 135 || type === 136 ? 'ND' : undefined };
}
