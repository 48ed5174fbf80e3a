const opcodes = {
  loadWord: 0x20,
  loadHalf: 0x28,
  xorX: 0xac,
  multiply: 0x24,
  shiftRight: 0x74,
  copyToX: 0x07,
  skipUnlessEqual: 0x15,
  return: 0x16,
};
const ETHER_TYPE_OFFSET = 12;
const MIXER = 0x9e3779b1;

function instruction(name: keyof typeof opcodes, operand = 0, skip = 0): Buffer {
  const bytes = Buffer.alloc(8);
  bytes.writeUInt16LE(opcodes[name], 0);
  bytes.writeUInt8(skip, 3);
  bytes.writeUInt32LE(operand, 4);
  return bytes;
}

/** For one EtherType, mixes the words from the source address to the ports. */
function hashOf(etherType: number, offset: number, words: number): Buffer[] {
  const mix = [instruction('xorX'), instruction('multiply', MIXER), instruction('copyToX')];
  const steps = Array.from({ length: words }, (_, word) => [instruction('loadWord', offset + 4 * word), ...mix]);
  const body = [...steps.flat(), instruction('shiftRight', 16), instruction('return')];
  return [instruction('skipUnlessEqual', etherType, body.length), ...body];
}

/**
 * Classic BPF for the team driver that hashes addresses and ports, as a switch's ASIC does. No tx_hash of teamd's does:
 * libteam 1.31 leaves out IPv6's source port.
 */
export const asicHash = Buffer.concat([
  instruction('loadHalf', ETHER_TYPE_OFFSET),
  ...hashOf(0x0800, 26, 3),
  ...hashOf(0x86dd, 22, 9),
  instruction('return'),
]);
