const LINES_AT_EACH_END = 250;
const MAX_LINE_CHARS = 500;

/** The first and last lines of one file's window, for a reader. */
export class Excerpt {
  private readonly first: string[] = [];
  private readonly last: string[] = [];
  private leftOut = 0;

  constructor(private readonly path: string) {}

  add(text: string, offending: boolean): void {
    // Each poll of teamd logs several DEBUG lines, which would crowd out the rest.
    if (!offending && text.includes(' DEBUG ')) return;
    const shown = text.length > MAX_LINE_CHARS ? `${text.slice(0, MAX_LINE_CHARS)}…` : text;
    (this.first.length < LINES_AT_EACH_END ? this.first : this.last).push(`${offending ? '>>' : '  '} ${shown}`);
    if (this.last.length > LINES_AT_EACH_END) {
      this.last.shift();
      this.leftOut++;
    }
  }

  toString(): string {
    const gap = this.leftOut > 0 ? [`[${this.leftOut} lines left out]`] : [];
    return [`==> ${this.path} <==`, ...this.first, ...gap, ...this.last, ''].join('\n');
  }
}
