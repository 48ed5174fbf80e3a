import ipaddr from 'ipaddr.js';

const mac = (text: string) => Buffer.from(text.replaceAll(':', ''), 'hex');
const hex = (text: string) => Buffer.from(text.replaceAll(' ', ''), 'hex');
const ICMPV6 = 58;

export interface Introduction {
  routerMac: string;
  routerAddress: string;
  mac: string;
  address: string;
}

function icmpv6Checksum(addresses: Buffer, message: Buffer): number {
  const words = Buffer.concat([addresses, message]);
  let total = message.length + ICMPV6;
  for (let offset = 0; offset < words.length; offset += 2) total += words.readUInt16BE(offset);
  while (total > 0xffff) total = (total & 0xffff) + (total >>> 16);
  return ~total & 0xffff;
}

/**
 * An ARP request or neighbour solicitation for the router's own address. From it the router learns the sender,
 * and so can forward to a peer that is shut down.
 */
export function introductionFrame(introduction: Introduction): Buffer {
  const sender = Buffer.from(ipaddr.parse(introduction.address).toByteArray());
  const router = Buffer.from(ipaddr.parse(introduction.routerAddress).toByteArray());
  const senderMac = mac(introduction.mac);
  const ethernet = Buffer.concat([mac(introduction.routerMac), senderMac]);
  if (sender.length === 4) {
    const request = hex('0806 0001 0800 06 04 0001');
    return Buffer.concat([ethernet, request, senderMac, sender, Buffer.alloc(6), router], 60);
  }
  const addresses = Buffer.concat([sender, router]);
  const solicitation = Buffer.concat([hex('87 00 0000 00000000'), router, hex('01 01'), senderMac]);
  solicitation.writeUInt16BE(icmpv6Checksum(addresses, solicitation), 2);
  const header = Buffer.concat([hex('86dd 60000000 00'), Buffer.from([solicitation.length, ICMPV6, 255])]);
  return Buffer.concat([ethernet, header, addresses, solicitation]);
}
