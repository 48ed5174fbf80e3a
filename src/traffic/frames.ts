import { InputError } from '../errors.js';
import type { Flow } from './types.js';

// Every probe has one length and ends in one tag: run token, job, number and the number's complement, 4 bytes each.
// The last two cancel in a checksum, so the pump numbers frames by appending them to a template.
const TAG_AT = 74;
export const TEMPLATE_LENGTH = 82;
const PROBE_LENGTH = 90;
const TTL = 64;
const IP_AT = 14;
const protocolNumbers = { tcp: 6, udp: 17 } as const;
const layouts = {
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

function checksum(bytes: Buffer, start: number, end: number, initial = 0): number {
  let sum = initial;
  for (let at = start; at < end; at += 2) sum += ((bytes[at] ?? 0) << 8) | (bytes[at + 1] ?? 0);
  while (sum > 0xffff) sum = (sum & 0xffff) + (sum >>> 16);
  return sum ^ 0xffff;
}

/** Writes all of a probe but its number into zeroed space at `at`. */
export function writeTemplate(target: Buffer, at: number, flow: Flow, envelope: Envelope): void {
  const { etherType, protocolAt, sourceAt, transportAt } = layouts[flow.family];
  const protocol = protocolNumbers[flow.protocol];
  const transportLength = PROBE_LENGTH - transportAt;
  const ip = at + IP_AT;
  const transport = at + transportAt;
  target.set(envelope.destinationMac, at);
  target.set(envelope.sourceMac, at + 6);
  target.writeUInt16BE(etherType, at + 12);
  target[at + protocolAt] = protocol;
  target.set(flow.source, at + sourceAt);
  target.set(flow.destination, at + sourceAt + flow.source.length);
  if (flow.family === 'ipv4') {
    target[ip] = 0x45;
    target[ip + 3] = PROBE_LENGTH - IP_AT;
    target[ip + 8] = TTL;
    target.writeUInt16BE(checksum(target, ip, transport), ip + 10);
  } else {
    target[ip] = 0x60;
    target[ip + 5] = transportLength;
    target[ip + 7] = TTL;
  }
  target.writeUInt16BE(flow.sourcePort, transport);
  target.writeUInt16BE(flow.destinationPort, transport + 2);
  if (flow.protocol === 'tcp')
    target.writeUInt32BE(0x5010_2000, transport + 12); // ACK, with a window of 8,192
  else target[transport + 5] = transportLength;
  target.writeUInt32BE(envelope.token, at + TAG_AT);
  target.writeUInt32BE(envelope.job, at + TAG_AT + 4);
  // The addresses directly precede the transport header, so one pass covers them too.
  const sum = checksum(target, at + sourceAt, at + TEMPLATE_LENGTH, protocol + transportLength);
  if (flow.protocol === 'tcp') target.writeUInt16BE(sum, transport + 16);
  else target.writeUInt16BE(sum || 0xffff, transport + 6);
}

/** A whole probe, as the pump sends it. */
export function buildFrame(flow: Flow, envelope: Envelope, number: number): Buffer {
  const frame = Buffer.alloc(PROBE_LENGTH);
  writeTemplate(frame, 0, flow, envelope);
  frame.writeUInt32BE(number, TEMPLATE_LENGTH);
  frame.writeUInt32BE(~number >>> 0, TEMPLATE_LENGTH + 4);
  return frame;
}

/** Which probe a frame is; undefined when it is none or its number is damaged. */
export function readTag(frame: Buffer): { job: number; number: number } | undefined {
  if (frame.length < PROBE_LENGTH) return undefined;
  const number = frame.readUInt32BE(TEMPLATE_LENGTH);
  if (frame.readUInt32BE(TEMPLATE_LENGTH + 4) !== ~number >>> 0) return undefined;
  return { job: frame.readUInt32BE(TAG_AT + 4), number };
}

function holds(frame: Buffer, at: number, bytes: Uint8Array): boolean {
  for (let index = 0; index < bytes.length; index++) if (frame[at + index] !== bytes[index]) return false;
  return true;
}

/** Whether a tagged frame still has the flow's protocol, addresses and ports. */
export function carriesFlow(frame: Buffer, flow: Flow): boolean {
  const { etherType, protocolAt, sourceAt, transportAt } = layouts[flow.family];
  return (
    frame.readUInt16BE(12) === etherType &&
    frame[protocolAt] === protocolNumbers[flow.protocol] &&
    holds(frame, sourceAt, flow.source) &&
    holds(frame, sourceAt + flow.source.length, flow.destination) &&
    frame.readUInt16BE(transportAt) === flow.sourcePort &&
    frame.readUInt16BE(transportAt + 2) === flow.destinationPort
  );
}
