import { addressText } from '../model/addresses.js';
import { checksum } from './frames.js';
import { addressBytes as bytesOf } from './packets.js';
import type { NeighbourRequest } from './types.js';

const mac = (text: string) => Buffer.from(text.replaceAll(':', ''), 'hex');
const hex = (text: string) => Buffer.from(text.replaceAll(' ', ''), 'hex');
const ICMPV6 = 58;
const SOLICITATION = 135;
const ARP_REQUEST = hex('0806 0001 0800 06 04 0001');
const ARP_REPLY = hex('0806 0001 0800 06 04 0002');
const SHORTEST_FRAME = 60;

interface Introduction {
  routerMac: string;
  routerAddress: string;
  mac: string;
  address: string;
}

function discoveryFrame(ethernet: Buffer, addresses: Buffer, message: Buffer): Buffer {
  const covered = Buffer.concat([addresses, message]);
  message.writeUInt16BE(checksum(covered, 0, covered.length, message.length + ICMPV6), 2);
  const header = Buffer.concat([hex('86dd 60000000 00'), Buffer.from([message.length, ICMPV6, 255])]);
  return Buffer.concat([ethernet, header, addresses, message]);
}

/**
 * An ARP request or neighbour solicitation for the router's own address. From it the router learns the sender,
 * and so can forward to a peer that is shut down.
 */
export function introductionFrame(introduction: Introduction): Buffer {
  const sender = bytesOf(introduction.address);
  const router = bytesOf(introduction.routerAddress);
  const senderMac = mac(introduction.mac);
  const ethernet = Buffer.concat([mac(introduction.routerMac), senderMac]);
  if (sender.length === 4) {
    return Buffer.concat([ethernet, ARP_REQUEST, senderMac, sender, Buffer.alloc(6), router], SHORTEST_FRAME);
  }
  const solicitation = Buffer.concat([hex('87 00 0000 00000000'), router, hex('01 01'), senderMac]);
  return discoveryFrame(ethernet, Buffer.concat([sender, router]), solicitation);
}

/** Undefined for any other frame, and for a solicitation that checks for a duplicate address. */
export function parseNeighbourRequest(frame: Buffer): NeighbourRequest | undefined {
  const addressAt = (at: number, length: number) => addressText(frame.subarray(at, at + length));
  if (frame.length >= 42 && frame.subarray(12, 22).equals(ARP_REQUEST)) {
    return { target: addressAt(38, 4), asker: addressAt(28, 4), askerMac: frame.subarray(22, 28), frame };
  }
  const isIcmpv6 = frame.length >= 78 && frame.readUInt16BE(12) === 0x86dd && frame[20] === ICMPV6;
  if (!isIcmpv6 || frame[54] !== SOLICITATION || addressAt(22, 16) === '::') return undefined;
  return { target: addressAt(62, 16), asker: addressAt(22, 16), askerMac: frame.subarray(6, 12), frame };
}

/** The ARP reply or neighbour advertisement which says that the target is at `targetMac`. */
export function answerFrame(request: NeighbourRequest, targetMac: string): Buffer {
  const [target, asker, own] = [bytesOf(request.target), bytesOf(request.asker), mac(targetMac)];
  const ethernet = Buffer.concat([request.askerMac, own]);
  if (target.length === 4) {
    return Buffer.concat([ethernet, ARP_REPLY, own, target, request.askerMac, asker], SHORTEST_FRAME);
  }
  // From a router, solicited, and overriding.
  const advertisement = Buffer.concat([hex('88 00 0000 e0000000'), target, hex('02 01'), own]);
  return discoveryFrame(ethernet, Buffer.concat([target, asker]), advertisement);
}
