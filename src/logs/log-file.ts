import { createReadStream } from 'node:fs';
import { join } from 'node:path';
import { pipeline } from 'node:stream';
import { StringDecoder } from 'node:string_decoder';
import { createGunzip } from 'node:zlib';
import { InputError } from '../util/errors.js';
import { readFailure } from '../util/files.js';

type Bytes = AsyncIterable<Buffer>;

/** Archives and journals would otherwise be searched as text, and pass. */
const OTHER_FORMATS: Record<string, string> = {
  fd377a585a00: 'xz',
  '28b52ffd': 'zstd',
  '425a68': 'bzip2',
  '504b0304': 'zip',
  '4c504b5348485248': 'systemd journal',
};

/** Streams the text of a plain or gzip log file, or of a pipe. */
export async function* readLogFile(path: string): AsyncGenerator<string> {
  try {
    let { magic, bytes } = await peek(createReadStream(path));
    if (magic.startsWith('1f8b')) {
      // The pipeline's errors reach us through the last stream.
      ({ magic, bytes } = await peek(pipeline(bytes, createGunzip({ chunkSize: 65_536 }), () => {})));
    }
    const format = Object.entries(OTHER_FORMATS).find(([start]) => magic.startsWith(start))?.[1];
    if (format) throw new Error(`it is in ${format} format`);
    const decode = decoderFor(magic);
    for await (const chunk of bytes) yield decode(chunk);
  } catch (error) {
    const isFolder = (error as NodeJS.ErrnoException).code === 'EISDIR';
    const fix = isFolder ? `one log in it, such as ${join(path, 'syslog')}` : 'a text file or a whole gzip file';
    throw new InputError(`${path}: cannot read the log (${readFailure(error)}). Give ${fix}.`);
  }
}

async function peek(source: Bytes): Promise<{ magic: string; bytes: Bytes }> {
  const chunks = source[Symbol.asyncIterator]();
  const first = await chunks.next();
  async function* bytes(): Bytes {
    if (first.done) return;
    yield first.value;
    yield* { [Symbol.asyncIterator]: () => chunks };
  }
  return { magic: first.done ? '' : first.value.toString('hex', 0, 8), bytes: bytes() };
}

function decoderFor(magic: string): (chunk: Buffer) => string {
  const marked = Object.entries({ fffe: 'utf-16le', feff: 'utf-16be', efbbbf: 'utf-8' });
  const encoding = marked.find(([byteOrderMark]) => magic.startsWith(byteOrderMark))?.[1];
  if (encoding) {
    const decoder = new TextDecoder(encoding);
    return (chunk) => decoder.decode(chunk, { stream: true });
  }
  // Faster than TextDecoder, for the usual case.
  const decoder = new StringDecoder('utf8');
  return (chunk) => decoder.write(chunk);
}
