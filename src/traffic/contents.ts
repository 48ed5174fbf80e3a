// What a correct router makes of a probe: a new Ethernet header, one hop less, and all else as it was.

import { addressText } from '../model/addresses.js';
import { checksum, ETHERNET_HEADER, layouts, TTL, vlanOf } from './frames.js';
import { macAt } from './lacpdu.js';
import type { Difference, Flow } from './types.js';

/** The Ethernet header that is due on a port. Any MAC address of a list is right, and an empty list is not judged. */
export interface LinkHeader {
  sources: readonly Buffer[];
  destinations: readonly Buffer[];
  /** The port is in a VLAN. */
  mayBeTagged: boolean;
}

export const DESTINATION_MAC = 'destination MAC';
const ETHER_TYPE_AT = 12;
const IPV4_CHECKSUM_AT = 24;
const ttlPlaces = { ipv4: 22, ipv6: 21 };

type Field = [name: string, read: (frame: Buffer) => string];

const bits =
  (at: number, bytes: number, mask = -1, shift = 0) =>
  (frame: Buffer) =>
    `${(frame.readUIntBE(at, bytes) >>> shift) & mask}`;
const hex = (at: number, bytes: number) => (frame: Buffer) => `0x${frame.toString('hex', at, at + bytes)}`;
const address = (at: number, bytes: number) => (frame: Buffer) => addressText(frame.subarray(at, at + bytes));

const ipFields: Record<Flow['family'], Field[]> = {
  ipv4: [
    ['version and header length', hex(14, 1)],
    ['DSCP', bits(15, 1, 0x3f, 2)],
    ['ECN', bits(15, 1, 3)],
    ['total length', bits(16, 2)],
    ['identification', bits(18, 2)],
    ['flags and fragment offset', hex(20, 2)],
    ['TTL', bits(22, 1)],
    ['protocol', bits(23, 1)],
    ['source address', address(26, 4)],
    ['destination address', address(30, 4)],
  ],
  ipv6: [
    ['version', bits(14, 1, 0xf, 4)],
    ['DSCP', bits(14, 2, 0x3f, 6)],
    ['ECN', bits(15, 1, 3, 4)],
    ['flow label', bits(15, 3, 0xfffff)],
    ['payload length', bits(18, 2)],
    ['next header', bits(20, 1)],
    ['hop limit', bits(21, 1)],
    ['source address', address(22, 16)],
    ['destination address', address(38, 16)],
  ],
};

/** Each checksum comes after what it covers, so that the cause is named and not its effect. */
function fieldsOf({ family, protocol }: Flow, expected: Buffer, seen: Buffer): Field[] {
  const at = layouts[family].transportAt;
  const hasPorts = typeof protocol === 'string';
  const checksumAt = at + (protocol === 'tcp' ? 16 : 6);
  const isChecksum = (index: number) => hasPorts && (index === checksumAt || index === checksumAt + 1);
  const changed = expected.findIndex((byte, index) => index >= at && byte !== seen[index] && !isChecksum(index));
  const optional = (wanted: boolean, ...fields: Field[]) => (wanted ? fields : []);
  return [
    ['EtherType', hex(ETHER_TYPE_AT, 2)],
    ['length', (frame) => `${frame.length} bytes`],
    ...ipFields[family],
    ...optional(hasPorts, ['source port', bits(at, 2)], ['destination port', bits(at + 2, 2)]),
    ...optional(changed >= 0, [`byte ${changed} of ${expected.length}`, hex(changed, 1)]),
    ...optional(hasPorts, [`${String(protocol).toUpperCase()} checksum`, hex(checksumAt, 2)]),
    ...optional(family === 'ipv4', ['header checksum', hex(IPV4_CHECKSUM_AT, 2)]),
  ];
}

/** The frame that a correct router sends for this one, but for its MAC addresses. */
export function routed({ family, macs }: Flow, sent: Buffer): Buffer {
  const frame = Buffer.from(sent);
  if (macs) return frame;
  frame[ttlPlaces[family]] = TTL - 1;
  if (family === 'ipv4') {
    frame.writeUInt16BE(0, IPV4_CHECKSUM_AT);
    frame.writeUInt16BE(checksum(frame, ETHERNET_HEADER, layouts.ipv4.transportAt), IPV4_CHECKSUM_AT);
  }
  return frame;
}

function agree(one: Buffer, other: Buffer, start: number, end: number, shift = 0): boolean {
  for (let at = start; at < end; at++) if (one[at] !== other[at + shift]) return false;
  return true;
}

/** As comparing with `routed`, without a copy. It also takes either form of a header checksum of zero. */
function isRouted({ family }: Flow, sent: Buffer, seen: Buffer): boolean {
  const ttlAt = ttlPlaces[family];
  if (seen.length !== sent.length || seen[ttlAt] !== TTL - 1 || !agree(sent, seen, ETHER_TYPE_AT, ttlAt)) return false;
  if (family === 'ipv6') return agree(sent, seen, ttlAt + 1, sent.length);
  return (
    agree(sent, seen, ttlAt + 1, IPV4_CHECKSUM_AT) &&
    agree(sent, seen, IPV4_CHECKSUM_AT + 2, sent.length) &&
    checksum(seen, ETHERNET_HEADER, layouts.ipv4.transportAt) === 0
  );
}

/** The first field, from the EtherType on, in which an untagged frame is not what a correct router sends. */
export function packetDifference(flow: Flow, sent: Buffer, seen: Buffer): Difference | undefined {
  const isRight = flow.macs ? sent.subarray(12).equals(seen.subarray(12)) : isRouted(flow, sent, seen);
  if (isRight) return undefined;
  const expected = routed(flow, sent);
  for (const [field, read] of fieldsOf(flow, expected, seen)) {
    if (read(expected) !== read(seen)) return { field, expected: read(expected), seen: read(seen) };
  }
  throw new Error('A frame differs from the expected one in no known field.');
}

function macDifference(field: string, frame: Buffer, at: number, macs: readonly Buffer[]): Difference | undefined {
  if (macs.length === 0 || macs.some((mac) => agree(mac, frame, 0, 6, at))) return undefined;
  return { field, expected: [...new Set(macs.map((mac) => macAt(mac, 0)))].join(' or '), seen: macAt(frame, at) };
}

export function linkDifferences(frame: Buffer, { sources, destinations, mayBeTagged }: LinkHeader): Difference[] {
  const vlan = mayBeTagged ? undefined : vlanOf(frame);
  return [
    macDifference(DESTINATION_MAC, frame, 0, destinations),
    macDifference('source MAC', frame, 6, sources),
    vlan === undefined ? undefined : { field: 'VLAN tag', expected: 'none', seen: `VLAN ${vlan}` },
  ].filter((difference) => difference !== undefined);
}
