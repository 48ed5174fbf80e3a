// The two DHCP messages with which a server begins to boot from the network.
import { addressText } from '../model/addresses.js';
import { layouts, macBytes, protocolNumbers } from './frames.js';
import { macAt } from './lacpdu.js';
import { addressBytes, udpFrame } from './packets.js';

export const BROADCAST_MAC = 'ff:ff:ff:ff:ff:ff';
export const BROADCAST_ADDRESS = '255.255.255.255';
const [SERVER_PORT, CLIENT_PORT] = [67, 68];
const [REQUEST, REPLY] = [1, 2];
const [DISCOVER, OFFER] = [1, 2];
const MESSAGE_AT = layouts.ipv4.transportAt + 8;
const places = { id: 4, flags: 10, offered: 16, relay: 24, clientMac: 28, options: 236 };
/** The magic cookie, and the start of the option that gives the message's type. */
const OPTIONS_START = [99, 130, 83, 99, 53, 1];
const SHORTEST_MESSAGE = 300;
/** Reserved for documentation. No client takes the offer up. */
const [SERVER, OFFERED] = ['192.0.2.1', '192.0.2.2'];

/** It asks for a broadcast reply, as a network card's firmware does. */
export function discoverFrame(clientMac: string, id: number): Buffer {
  const message = Buffer.alloc(SHORTEST_MESSAGE);
  message.set([REQUEST, 1, 6]);
  message.writeUInt32BE(id, places.id);
  message.writeUInt16BE(0x8000, places.flags);
  message.set(macBytes(clientMac), places.clientMac);
  message.set([...OPTIONS_START, DISCOVER, 255], places.options);
  const ends = {
    sourceMac: clientMac,
    destinationMac: BROADCAST_MAC,
    source: '0.0.0.0',
    destination: BROADCAST_ADDRESS,
  };
  return udpFrame(ends, [CLIENT_PORT, SERVER_PORT], message);
}

/** Undefined for anything but a DHCP message, as sent or as relayed. */
export function parseDhcp(frame: Buffer): { id: number; isReply: boolean } | undefined {
  const { etherType, protocolAt, transportAt } = layouts.ipv4;
  if (frame.length < MESSAGE_AT + places.options + OPTIONS_START.length + 1) return undefined;
  if (frame.readUInt16BE(12) !== etherType || frame[protocolAt] !== protocolNumbers.udp) return undefined;
  if (![SERVER_PORT, CLIENT_PORT].includes(frame.readUInt16BE(transportAt + 2))) return undefined;
  return { id: frame.readUInt32BE(MESSAGE_AT + places.id), isReply: frame[MESSAGE_AT] === REPLY };
}

/**
 * A server's answer to `discoverFrame`, for the port by which that left the DUT. A relay is answered from the address
 * that it wrote to, and gets its own options back.
 */
export function offerFrame(discover: Buffer, serverMac: string): Buffer {
  const { sourceAt, transportAt } = layouts.ipv4;
  const message = Buffer.from(discover.subarray(MESSAGE_AT, transportAt + discover.readUInt16BE(transportAt + 4)));
  message[0] = REPLY;
  message.set(addressBytes(OFFERED), places.offered);
  message[places.options + OPTIONS_START.length] = OFFER;
  const relay = addressText(message.subarray(places.relay, places.relay + 4));
  if (relay === '0.0.0.0') {
    const ends = {
      sourceMac: serverMac,
      destinationMac: BROADCAST_MAC,
      source: SERVER,
      destination: BROADCAST_ADDRESS,
    };
    return udpFrame(ends, [SERVER_PORT, CLIENT_PORT], message);
  }
  const source = addressText(discover.subarray(sourceAt + 4, transportAt));
  const ends = { sourceMac: macAt(discover, 0), destinationMac: macAt(discover, 6), source, destination: relay };
  return udpFrame(ends, [SERVER_PORT, SERVER_PORT], message);
}
