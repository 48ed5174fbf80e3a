import type { LacpEnd } from '../model/lag-state.js';
import { macBytes } from './frames.js';
import type { Lacpdu } from './types.js';

const SLOW_PROTOCOLS = 0x8809;
const LACP_SUBTYPE = 1;
const LACPDU_LENGTH = 124;
const END_LENGTH = 20;
const ACTOR = { at: 16, type: 1 };
const PARTNER = { at: 36, type: 2 };
const COLLECTOR_AT = 56;
/** SONiC's version, with two more TLVs after the collector's. */
const WITH_RETRY_COUNTS = 0xf1;
const RETRY_COUNTS_AT = 72;
const retryTlvs = (actor: number, partner: number) => Buffer.of(0x80, 4, actor, 0, 0x81, 4, partner, 0);
type Place = typeof ACTOR;

export const macAt = (frame: Buffer, at: number) => frame.toString('hex', at, at + 6).replace(/..(?!$)/g, '$&:');

function writeEnd(frame: Buffer, { at, type }: Place, end: LacpEnd): void {
  frame.set([type, END_LENGTH], at);
  frame.writeUInt16BE(end.systemPriority, at + 2);
  frame.set(macBytes(end.system), at + 4);
  frame.writeUInt16BE(end.key, at + 10);
  frame.writeUInt16BE(end.portPriority, at + 12);
  frame.writeUInt16BE(end.port, at + 14);
  frame.writeUInt8(end.state, at + 16);
}

function readEnd(frame: Buffer, { at, type }: Place): LacpEnd | undefined {
  if (frame[at] !== type || frame[at + 1] !== END_LENGTH) return undefined;
  return {
    system: macAt(frame, at + 4),
    systemPriority: frame.readUInt16BE(at + 2),
    key: frame.readUInt16BE(at + 10),
    port: frame.readUInt16BE(at + 14),
    portPriority: frame.readUInt16BE(at + 12),
    state: frame.readUInt8(at + 16),
  };
}

export function buildLacpdu(pdu: Lacpdu, sourceMac: string, options: { version?: number } = {}): Buffer {
  const frame = Buffer.alloc(LACPDU_LENGTH);
  frame.set(macBytes('01:80:c2:00:00:02'), 0);
  frame.set(macBytes(sourceMac), 6);
  frame.writeUInt16BE(SLOW_PROTOCOLS, 12);
  frame.writeUInt8(LACP_SUBTYPE, 14);
  frame.writeUInt8(options.version ?? (pdu.retryCounts ? WITH_RETRY_COUNTS : 1), 15);
  writeEnd(frame, ACTOR, pdu.actor);
  writeEnd(frame, PARTNER, pdu.partner);
  frame.set([3, 16], COLLECTOR_AT);
  if (pdu.retryCounts) frame.set(retryTlvs(pdu.retryCounts.actor, pdu.retryCounts.partner), RETRY_COUNTS_AT);
  return frame;
}

export function isSlowProtocol(frame: Buffer): boolean {
  return frame.length >= 14 && frame.readUInt16BE(12) === SLOW_PROTOCOLS;
}

/** Undefined for anything but a whole LACPDU. Any version is read, since later ones only add fields. */
export function parseLacpdu(bytes: Uint8Array): Lacpdu | undefined {
  const frame = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  if (frame.length < LACPDU_LENGTH || !isSlowProtocol(frame) || frame[14] !== LACP_SUBTYPE) return undefined;
  const actor = readEnd(frame, ACTOR);
  const partner = readEnd(frame, PARTNER);
  return actor && partner && { actor, partner, ...readRetryCounts(frame) };
}

/** A version 0xf1 LACPDU without the right TLVs has counts of 0, which no end may have. */
function readRetryCounts(frame: Buffer): Pick<Lacpdu, 'retryCounts'> {
  if (frame[15] !== WITH_RETRY_COUNTS) return {};
  const tlvs = frame.subarray(RETRY_COUNTS_AT, RETRY_COUNTS_AT + 8);
  const [actor, partner] = [tlvs.readUInt8(2), tlvs.readUInt8(6)];
  return { retryCounts: tlvs.equals(retryTlvs(actor, partner)) ? { actor, partner } : { actor: 0, partner: 0 } };
}
