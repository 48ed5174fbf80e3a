export interface CapturedFrame {
  port: number;
  /** Milliseconds since 1970. */
  at: number;
  direction: 'in' | 'out';
  frame: Uint8Array;
}

function words(...values: number[]): Buffer {
  const bytes = Buffer.alloc(values.length * 4);
  for (const [index, value] of values.entries()) bytes.writeUInt32LE(value, index * 4);
  return bytes;
}

function padded(bytes: Uint8Array): Buffer {
  return Buffer.concat([bytes], Math.ceil(bytes.length / 4) * 4);
}

function block(type: number, ...parts: Buffer[]): Buffer {
  const length = parts.reduce((sum, part) => sum + part.length, 12);
  return Buffer.concat([words(type, length), ...parts, words(length)]);
}

/** An option list with a single entry. */
function option(code: number, value: Buffer): Buffer {
  return Buffer.concat([words(code | (value.length << 16)), padded(value), words(0)]);
}

/** A pcapng file in time order, with an interface named eth<N> for each port and each frame's direction. */
export function writePcap(frames: readonly CapturedFrame[]): Buffer {
  const ports = [...new Set(frames.map(({ port }) => port))].sort((a, b) => a - b);
  const section = block(0x0a0d0d0a, words(0x1a2b3c4d, 1, 0xffffffff, 0xffffffff));
  const interfaces = ports.map((port) => block(1, words(1, 0), option(2, Buffer.from(`eth${port}`))));
  const packets = frames
    .toSorted((a, b) => a.at - b.at)
    .map(({ port, at, direction, frame }) => {
      const micros = Math.round(at * 1000);
      const time = [Math.floor(micros / 2 ** 32), micros % 2 ** 32];
      const head = words(ports.indexOf(port), ...time, frame.length, frame.length);
      return block(6, head, padded(frame), option(2, words(direction === 'in' ? 1 : 2)));
    });
  return Buffer.concat([section, ...interfaces, ...packets]);
}
