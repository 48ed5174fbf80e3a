/** A channel's input, one character at a time, with CR, LF and CRLF all read as LF. */
export class Keyboard {
  private typed = '';
  private ended = false;
  private afterReturn = false;
  private wake: (() => void) | undefined;

  push(text: string): void {
    if (this.ended || text === '') return;
    this.typed += (this.afterReturn ? text.replace(/^\n/, '') : text).replace(/\r\n?/g, '\n');
    this.afterReturn = text.endsWith('\r');
    this.wake?.();
  }

  end(): void {
    this.ended = true;
    this.wake?.();
  }

  /** Undefined once the input has ended. */
  async key(): Promise<string | undefined> {
    while (this.typed === '' && !this.ended) {
      await new Promise<void>((resolve) => {
        this.wake = resolve;
      });
    }
    const key = this.typed[0];
    this.typed = this.typed.slice(1);
    return key;
  }

  get idle(): boolean {
    return this.typed === '';
  }

  /** A line without echo or editing. */
  async line(): Promise<string | undefined> {
    let line = '';
    for (let key = await this.key(); key !== '\n'; key = await this.key()) {
      if (key === undefined) return line || undefined;
      line += key;
    }
    return line;
  }
}
