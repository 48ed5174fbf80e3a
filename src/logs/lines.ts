/** A longer line is searched in parts, which keeps time linear and memory flat whatever the patterns are. */
export const PART_CHARS = 16_384;
/** Each later part repeats this much of the line's start, where the severity and tag are, and of the part before. */
const CONTEXT_CHARS = 1000;
const GAP = '…';

/** `line` ends with a newline when it is a whole line or a line's last part. */
type PartListener = (line: string) => void;

/** Cuts a stream of text into lines, and very long lines into overlapping parts. */
export class LineSplitter {
  private pending = '';
  private head = '';

  constructor(private readonly onPart: PartListener) {}

  push(text: string): void {
    const data = this.pending + text;
    let start = 0;
    let newline = data.indexOf('\n');
    while (newline >= 0 || data.length - start > PART_CHARS) {
      if (newline >= 0 && newline - start <= PART_CHARS) {
        const crlf = data[newline - 1] === '\r';
        this.onPart(this.head + (crlf ? `${data.slice(start, newline - 1)}\n` : data.slice(start, newline + 1)));
        this.head = '';
        start = newline + 1;
        newline = data.indexOf('\n', start);
      } else {
        this.onPart(this.head + data.slice(start, start + PART_CHARS) + GAP);
        this.head ||= data.slice(start, start + CONTEXT_CHARS) + GAP;
        start += PART_CHARS - CONTEXT_CHARS;
      }
    }
    this.pending = data.slice(start);
  }

  end(): void {
    if (this.pending !== '') this.push('\n');
  }
}
