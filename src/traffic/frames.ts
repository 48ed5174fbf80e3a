import { InputError } from '../util/errors.js';
import type { Flow } from './types.js';

// Every probe holds one tag: run token, job, number and the number's complement, 4 bytes each. The last two cancel in
// a checksum, so the pump can renumber a stream's frames. The tag is at the first of these places that the frame has
// room for: behind IPv6 with TCP or UDP, and behind IPv4 with TCP or UDP.
const TAG_PLACES = [74, 62, 54, 42];
const TAG_LENGTH = 16;
const USUAL_LENGTH = 90;
/** A shorter frame would be padded, with bytes that a router need not keep. */
const SHORTEST_LENGTH = 60;
export const ETHERNET_HEADER = 14;
export const TTL = 64;
export const protocolNumbers = { icmp: 1, tcp: 6, udp: 17, gre: 47, esp: 50, icmpv6: 58, sctp: 132 } as const;
const VLAN_TYPES = [0x8100, 0x88a8];
/** No byte is 0 or like its neighbours, so one that is cleared or moved shows. */
const FILLER = Buffer.from(Array.from({ length: 251 }, (_, at) => at + 1));
export const layouts = {
  ipv4: { etherType: 0x0800, protocolAt: 23, sourceAt: 26, transportAt: 34 },
  ipv6: { etherType: 0x86dd, protocolAt: 20, sourceAt: 22, transportAt: 54 },
} as const;

interface Envelope {
  destinationMac: Uint8Array;
  sourceMac: Uint8Array;
  token: number;
  job: number;
}

export function macBytes(mac: string): Buffer {
  if (!/^[0-9a-f]{2}(:[0-9a-f]{2}){5}$/i.test(mac)) {
    throw new InputError(`"${mac}" is not a MAC address: write six bytes, such as 02:00:00:00:00:01.`);
  }
  return Buffer.from(mac.replaceAll(':', ''), 'hex');
}

export function checksum(bytes: Buffer, start: number, end: number, initial = 0): number {
  let sum = initial;
  let at = start;
  for (; at + 1 < end; at += 2) sum += ((bytes[at] ?? 0) << 8) | (bytes[at + 1] ?? 0);
  if (at < end) sum += (bytes[at] ?? 0) << 8;
  while (sum > 0xffff) sum = (sum & 0xffff) + (sum >>> 16);
  return sum ^ 0xffff;
}

export const lengthOf = (flow: Flow): number => flow.length ?? USUAL_LENGTH;

const protocolOf = ({ protocol }: Flow): number =>
  typeof protocol === 'number' ? protocol : protocolNumbers[protocol];

/** The shortest frame that holds the flow's headers and the tag. */
export function shortestLength({ family, protocol }: Pick<Flow, 'family' | 'protocol'>): number {
  return Math.max(SHORTEST_LENGTH, layouts[family].transportAt + (protocol === 'tcp' ? 20 : 8) + TAG_LENGTH);
}

/** Quicker than `set` for a few bytes. */
function put(target: Buffer, at: number, bytes: Uint8Array): void {
  for (let index = 0; index < bytes.length; index++) target[at + index] = bytes[index] ?? 0;
}

function writeIpHeader(target: Buffer, at: number, flow: Flow): void {
  const { protocolAt, sourceAt, transportAt } = layouts[flow.family];
  const { trafficClass = 0, flowLabel = 0 } = flow;
  const ip = at + ETHERNET_HEADER;
  target[at + protocolAt] = protocolOf(flow);
  put(target, at + sourceAt, flow.source);
  put(target, at + sourceAt + flow.source.length, flow.destination);
  if (flow.family === 'ipv6') {
    target.writeUInt32BE(0x6000_0000 | (trafficClass << 20) | flowLabel, ip);
    target.writeUInt16BE(lengthOf(flow) - transportAt, ip + 4);
    target[ip + 7] = TTL;
    return;
  }
  target[ip] = 0x45;
  target[ip + 1] = trafficClass;
  target.writeUInt16BE(lengthOf(flow) - ETHERNET_HEADER, ip + 2);
  target.writeUInt16BE(flow.sourcePort, ip + 4);
  // Don't Fragment, so that a frame which is too long for a port is lost in both families.
  if (flow.length !== undefined) target[ip + 6] = 0x40;
  target[ip + 8] = TTL;
  target.writeUInt16BE(checksum(target, ip, at + transportAt), ip + 10);
}

/** Comes last, as its checksum covers the payload. */
function writeTransportHeader(target: Buffer, at: number, flow: Flow): void {
  const { sourceAt, transportAt } = layouts[flow.family];
  const [protocol, start, end] = [protocolOf(flow), at + transportAt, at + lengthOf(flow)];
  // The addresses directly precede the transport header, so one pass covers them too.
  const withAddresses = () => checksum(target, at + sourceAt, end, protocol + end - start);
  const isIcmp = protocol === (flow.family === 'ipv4' ? protocolNumbers.icmp : protocolNumbers.icmpv6);
  const portsAt = isIcmp ? start + 4 : start;
  target.writeUInt16BE(flow.sourcePort, portsAt);
  target.writeUInt16BE(flow.destinationPort, portsAt + 2);
  if (protocol === protocolNumbers.tcp) {
    target.writeUInt32BE(0x5010_2000, start + 12); // ACK, with a window of 8,192
    target.writeUInt16BE(withAddresses(), start + 16);
  } else if (protocol === protocolNumbers.udp) {
    target.writeUInt16BE(end - start, start + 4);
    target.writeUInt16BE(withAddresses() || 0xffff, start + 6);
  } else if (isIcmp) {
    target[start] = flow.family === 'ipv4' ? 8 : 128; // an echo request
    target.writeUInt16BE(flow.family === 'ipv4' ? checksum(target, start, end) : withAddresses(), start + 2);
  } else if (protocol === protocolNumbers.gre) {
    target.writeUInt32BE(0x88b5, start); // the experimental EtherType, so that no switch looks for an inner packet
  }
}

/** Writes a probe into zeroed space at `at`. */
export function writeFrame(target: Buffer, at: number, flow: Flow, envelope: Envelope, number: number): void {
  const length = lengthOf(flow);
  const place = TAG_PLACES.find((place) => place + TAG_LENGTH <= length);
  if (place === undefined || length < shortestLength(flow)) {
    throw new InputError(`A probe of ${length} bytes is too short: this one needs ${shortestLength(flow)}.`);
  }
  const tag = at + place;
  put(target, at, envelope.destinationMac);
  put(target, at + 6, envelope.sourceMac);
  target.writeUInt16BE(layouts[flow.family].etherType, at + 12);
  writeIpHeader(target, at, flow);
  target.writeUInt32BE(envelope.token, tag);
  target.writeUInt32BE(envelope.job, tag + 4);
  target.writeUInt32BE(number, tag + 8);
  target.writeUInt32BE(~number >>> 0, tag + 12);
  if (place + TAG_LENGTH < length) target.fill(FILLER, tag + TAG_LENGTH, at + length);
  writeTransportHeader(target, at, flow);
}

/** A whole probe, as the pump sends it. */
export function buildFrame(flow: Flow, envelope: Envelope, number: number): Buffer {
  const frame = Buffer.alloc(lengthOf(flow));
  writeFrame(frame, 0, flow, envelope, number);
  return frame;
}

/** Undefined for a frame without a VLAN tag. */
export function vlanOf(frame: Buffer): number | undefined {
  return frame.length >= 18 && VLAN_TYPES.includes(frame.readUInt16BE(12)) ? frame.readUInt16BE(14) & 0xfff : undefined;
}

export function untagged(frame: Buffer): Buffer {
  return vlanOf(frame) === undefined ? frame : Buffer.concat([frame.subarray(0, 12), frame.subarray(16)]);
}

/** Which probe of this run an untagged frame is; undefined when it is none or its number is damaged. */
export function readTag(frame: Buffer, token: number): { job: number; number: number } | undefined {
  const at = TAG_PLACES.find((at) => at + TAG_LENGTH <= frame.length && frame.readUInt32BE(at) === token);
  if (at === undefined) return undefined;
  const number = frame.readUInt32BE(at + 8);
  return frame.readUInt32BE(at + 12) === ~number >>> 0 ? { job: frame.readUInt32BE(at + 4), number } : undefined;
}

function holds(frame: Buffer, at: number, bytes: Uint8Array): boolean {
  for (let index = 0; index < bytes.length; index++) if (frame[at + index] !== bytes[index]) return false;
  return true;
}

/** Whether an untagged probe still has the flow's protocol, addresses and ports. */
export function carriesFlow(frame: Buffer, flow: Flow): boolean {
  const { etherType, protocolAt, sourceAt, transportAt } = layouts[flow.family];
  return (
    frame.readUInt16BE(12) === etherType &&
    frame[protocolAt] === protocolOf(flow) &&
    holds(frame, sourceAt, flow.source) &&
    holds(frame, sourceAt + flow.source.length, flow.destination) &&
    (typeof flow.protocol === 'number' ||
      (frame.readUInt16BE(transportAt) === flow.sourcePort &&
        frame.readUInt16BE(transportAt + 2) === flow.destinationPort))
  );
}
