import { closeSync, openSync, readSync } from 'node:fs';
import { TextDecoder } from 'node:util';
import { InputError, messageOf } from './errors.js';

const MAX_MEGABYTES = 32;
const MAX_BYTES = MAX_MEGABYTES * 2 ** 20;

const readFailures: Record<string, string> = {
  ENOENT: 'there is no such file',
  ENOTDIR: 'there is no such file',
  EISDIR: 'it is a folder, not a file',
  EACCES: 'permission is denied',
};

/** Why a file could not be read, in plain words where the reason is a common one. */
export function readFailure(error: unknown): string {
  return readFailures[(error as NodeJS.ErrnoException).code ?? ''] ?? messageOf(error);
}

/** Python's names for encodings that the web knows by another. */
const encodingAliases: Record<string, string> = {
  'latin-1': 'latin1',
  'latin-2': 'latin2',
  'utf-8-sig': 'utf-8',
  cp932: 'shift_jis',
  cp936: 'gbk',
  cp949: 'euc-kr',
  cp950: 'big5',
  'mac-roman': 'macintosh',
};

/** Stops just past the size limit, which decodeText enforces, so that an endless pipe ends too. */
export function readBytes(path: string): Buffer {
  let descriptor: number | undefined;
  try {
    descriptor = openSync(path, 'r');
    const block = Buffer.allocUnsafe(2 ** 16);
    const chunks: Buffer[] = [];
    for (let total = 0; total <= MAX_BYTES; ) {
      const count = readSync(descriptor, block);
      if (count === 0) break;
      chunks.push(Buffer.from(block.subarray(0, count)));
      total += count;
    }
    return Buffer.concat(chunks);
  } catch (error) {
    throw new InputError(`Cannot read ${path}: ${readFailure(error)}.`);
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

function markedEncoding(bytes: Buffer, name: string): string | undefined {
  const start = bytes.toString('hex', 0, 4);
  if (start === 'fffe0000' || start === '0000feff') throw new InputError(`${name} is UTF-32. Save it as UTF-8.`);
  if (/^(1f8b|504b0304)/.test(start)) throw new InputError(`${name} is compressed. Unpack it first.`);
  if (start.startsWith('efbbbf')) return 'utf-8';
  // Without a byte-order mark, UTF-16 shows in the zero half of its first character.
  if (/^(fffe|(?!00)..00)/.test(start)) return 'utf-16le';
  if (/^(feff|00(?!00))/.test(start)) return 'utf-16be';
  return undefined;
}

function declaredEncoding(bytes: Buffer): string | undefined {
  const head = bytes.toString('latin1', 0, 1024);
  const inXml = /^\s*<\?xml[^>]*\sencoding\s*=\s*["']([^"']+)/.exec(head);
  const inComment = /^(?:.*\r?\n)?[ \t]*#.*?\b(?:en|fileen)?coding[:=][ \t]*([-\w.]+)/.exec(head);
  const label = (inXml ?? inComment)?.[1]?.toLowerCase().replaceAll('_', '-');
  // A declaration that can be read byte by byte is not UTF-16: the file has been converted since.
  return label?.startsWith('utf-16') ? undefined : label;
}

function decoderFor(encoding: string, name: string, fatal: boolean): TextDecoder {
  try {
    return new TextDecoder(encodingAliases[encoding] ?? encoding, { fatal });
  } catch {
    throw new InputError(`${name} declares the unknown encoding ${excerpt(encoding)}. Save it as UTF-8.`);
  }
}

/** A piece of a file, fit to be shown in a message. */
export function excerpt(text: string): string {
  return JSON.stringify(text.length > 60 ? `${text.slice(0, 60)}...` : text);
}

/** The text of a file in any encoding that it marks or declares, else UTF-8, with LF line ends. */
export function decodeText(bytes: Buffer, name: string): string {
  if (bytes.length > MAX_BYTES) throw new InputError(`${name} is larger than the limit of ${MAX_MEGABYTES} MB.`);
  const encoding = markedEncoding(bytes, name) ?? declaredEncoding(bytes) ?? 'utf-8';
  const decoder = decoderFor(encoding, name, true);
  let text: string;
  try {
    // Some Node versions take windows-1252 for Latin-1 unless it is streamed.
    text = decoder.decode(bytes, { stream: decoder.encoding === 'windows-1252' });
  } catch {
    const lossy = decoderFor(encoding, name, false).decode(bytes);
    const line = lossy.slice(0, lossy.indexOf('\ufffd')).split(/\r\n?|\n/).length;
    const declaration = /^\s*</.test(lossy) ? '<?xml version="1.0" encoding="cp1252"?>' : '# coding: cp1252';
    throw new InputError(
      `${name}:${line}: this is not valid ${encoding.toUpperCase()}. ` +
        `Save the file as UTF-8, or declare its encoding on the first line, as in ${declaration}`,
    );
  }
  if (text.includes('\0')) throw new InputError(`${name} is not a text file: it holds NUL bytes.`);
  return text.replace(/^\ufeff+/, '').replace(/\r\n?/g, '\n');
}

export function readText(path: string): string {
  return decodeText(readBytes(path), path);
}
