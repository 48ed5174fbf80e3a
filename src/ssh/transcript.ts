const MASK = '********';
const MAX_TEXT_CHARS = 32_000;
const MAX_TOTAL_CHARS = 4_000_000;
/** Enough for the polls of one wait on every device to interleave. */
const POLL_LOOKBACK = 64;

const CRYPT_HASH = /\$(?:[156y7]|2[abxy]?|gy|sha1)\$[\w./$=,+-]{8,}/g;
// A bare "key 5" is left alone: it is an LACP key.
const EOS_SECRET =
  /\b(secret(?: (?:[057]|8a|sha512))?|password (?:[057]|8a|sha512)|(?:key|key-string|md5) (?:[07]|8a)) [^\s"'\\]+/g;

interface Entry {
  device: string;
  command: string;
  output: string;
  quiet: boolean;
  first: Date;
  last: Date;
  count: number;
}

/** What was said to the devices and what they answered, with secrets masked. */
export class Transcript {
  private secrets: string[] = [];
  private entries: Entry[] = [];
  private chars = 0;
  private dropped = 0;

  addSecret(text: string): void {
    if (text === '') return;
    const spellings = [text, JSON.stringify(text).slice(1, -1), text.replaceAll("'", `'\\''`)];
    // Longest first, or a secret that contains another would be left half readable.
    this.secrets = [...new Set([...this.secrets, ...spellings])].sort((a, b) => b.length - a.length);
  }

  mask(text: string): string {
    const withoutHashes = text.replace(CRYPT_HASH, MASK);
    const masked = this.secrets.reduce((rest, secret) => rest.replaceAll(secret, MASK), withoutHashes);
    return masked.replace(EOS_SECRET, `$1 ${MASK}`);
  }

  /** A quiet command that repeats, with only quiet ones in between, is counted rather than listed again. */
  record(device: string, command: string, output = '', { quiet = false, at = new Date() } = {}): void {
    const entry = { device, command: this.excerpt(command), output: this.excerpt(output), quiet };
    const earlier = quiet ? this.findPoll(entry) : undefined;
    if (earlier) {
      earlier.count++;
      earlier.last = at;
      return;
    }
    this.entries.push({ ...entry, first: at, last: at, count: 1 });
    this.chars += sizeOf(entry);
    if (this.chars > MAX_TOTAL_CHARS) this.dropOldest();
  }

  /** Masks, then cuts out the middle of a huge text: in that order, so that no cut splits a secret. */
  excerpt(text: string, maxChars = MAX_TEXT_CHARS): string {
    const masked = this.mask(text).trimEnd();
    if (masked.length <= maxChars) return masked;
    const gap = `\n[${masked.length - maxChars} characters left out]\n`;
    // Copied, because a slice keeps the whole text alive.
    return Buffer.from(masked.slice(0, maxChars / 2) + gap + masked.slice(-maxChars / 2)).toString();
  }

  /** Gives the text recorded since the last call, and forgets it. */
  take(): string {
    const heading = this.dropped > 0 ? `[${this.dropped} earlier commands left out]\n` : '';
    const text = heading + this.entries.map(formatEntry).join('');
    this.entries = [];
    this.chars = 0;
    this.dropped = 0;
    return text;
  }

  private findPoll({ device, command, output }: Pick<Entry, 'device' | 'command' | 'output'>): Entry | undefined {
    for (const entry of this.entries.slice(-POLL_LOOKBACK).reverse()) {
      if (!entry.quiet) break;
      if (entry.device === device && entry.command === command) return entry.output === output ? entry : undefined;
    }
    return undefined;
  }

  private dropOldest(): void {
    let count = 0;
    for (const entry of this.entries) {
      if (this.chars <= MAX_TOTAL_CHARS * 0.9) break;
      this.chars -= sizeOf(entry);
      count++;
    }
    this.entries.splice(0, count);
    this.dropped += count;
  }
}

function sizeOf({ command, output }: Pick<Entry, 'command' | 'output'>): number {
  const overhead = 200;
  return command.length + output.length + overhead;
}

function formatEntry({ device, command, output, first, last, count }: Entry): string {
  const repeats = count > 1 ? `  [${count} times, until ${last.toISOString()}]` : '';
  const answer = output === '' ? '' : `${indent(output)}\n`;
  return `${first.toISOString()} ${device}$ ${command}${repeats}\n${answer}`;
}

function indent(text: string): string {
  return `    ${text.replace(/\r?\n/g, '\n    ')}`;
}
