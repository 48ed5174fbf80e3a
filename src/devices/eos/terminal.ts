import { stripVTControlCharacters } from 'node:util';
import type { Channel, Host } from '../../ssh/host.js';
import { ConnectionLost, InputError, TestbedError } from '../../util/errors.js';
import { seconds } from '../../util/timing.js';

const REPLY_MS = 90_000;
const MAX_REPLY_CHARS = 32_000_000;
const TAIL_CHARS = 400;
const PROMPT = /(?:^|\n)(\w[\w.-]*)((?:\([^()\n]*\))*)([>#]) ?$/;
const PASSWORD_PROMPT = /(?:^|\n)Password: ?$/;

/** Printable ASCII without `?`, which prints help at once, or `;` and `|`, which start another command. */
export function isPlainCommand(text: string): boolean {
  return /^[ -~]+$/.test(text) && !/[?;|]/.test(text);
}

const clean = (raw: string): string => stripVTControlCharacters(raw).replaceAll('\r', '');

/** One privileged EOS shell, spoken to a line at a time. */
export class Terminal {
  /** The prompt's bracketed part, such as `(config-s-lagrun)`. */
  mode = '';
  ended = false;
  private privileged = false;
  private hostname: string | undefined;
  private received = '';
  /** Kept apart, as slicing the whole would copy megabytes of routes for each packet that arrives. */
  private tail = '';
  private onNews = () => {};

  private constructor(
    private readonly device: string,
    private readonly channel: Channel,
  ) {
    channel.stdout.setEncoding('utf8').on('data', (text: string) => {
      this.received += text;
      this.tail = (this.tail + text).slice(-TAIL_CHARS);
      this.onNews();
    });
    channel.stderr.resume();
    void channel.exited.then(() => {
      this.ended = true;
      this.onNews();
    });
  }

  static async open(host: Host, enablePassword: string | undefined): Promise<Terminal> {
    const terminal = new Terminal(host.name, await host.shell());
    try {
      await terminal.reply('the login', '');
      if (!terminal.privileged) await terminal.enable(enablePassword);
      return terminal;
    } catch (error) {
      terminal.close();
      throw error;
    }
  }

  /** Gives what was printed between the echo and the next prompt. */
  async send(command: string): Promise<string> {
    if (!isPlainCommand(command.replace(/ \| json$/, ''))) {
      throw new InputError(`${this.device}: ${JSON.stringify(command)} is not safe to send to EOS`);
    }
    this.type(command);
    const text = await this.reply(`\`${command}\``, command);
    return text.slice(text.indexOf('\n', text.indexOf(command)) + 1).replace(PROMPT, '');
  }

  close(): void {
    this.ended = true;
    this.channel.close();
    this.onNews();
  }

  private type(line: string): void {
    this.received = this.tail = '';
    this.channel.stdin.write(`${line}\n`);
  }

  private async enable(password: string | undefined): Promise<void> {
    this.type('enable');
    if (PASSWORD_PROMPT.test(await this.reply('`enable`', 'enable', PASSWORD_PROMPT))) {
      if (password === undefined) {
        throw new TestbedError(
          `${this.device}: \`enable\` asks for a password; set enablePasswordEnv in the testbed file`,
        );
      }
      if (/\p{Cc}/u.test(password)) throw new InputError(`${this.device}: the enable password has a control character`);
      this.type(password);
      await this.reply('the enable password', '', PASSWORD_PROMPT);
    }
    if (!this.privileged) {
      throw new TestbedError(
        `${this.device}: \`enable\` was refused; check the user's privilege and enablePasswordEnv`,
      );
    }
  }

  private takePrompt(tail: string): boolean {
    const [, hostname, mode = '', sign] = PROMPT.exec(tail) ?? [];
    if (hostname === undefined || hostname !== (this.hostname ?? hostname)) return false;
    this.hostname = hostname;
    this.mode = mode;
    this.privileged = sign === '#';
    return true;
  }

  /** Waits for a prompt that follows `echo`, so that a prompt left over from before is not taken for the answer. */
  private reply(what: string, echo: string, question?: RegExp): Promise<string> {
    return new Promise((resolve, reject) => {
      const finish = (settle: () => void) => {
        clearTimeout(timer);
        this.onNews = () => {};
        settle();
      };
      // What became of the command is unknown, just as when the connection drops.
      const giveUp = (why: string) => {
        finish(() => reject(new ConnectionLost(`${this.device}: ${why} after ${what}`)));
        this.close();
      };
      const timer = setTimeout(() => giveUp(`no EOS prompt came within ${seconds(REPLY_MS)}`), REPLY_MS);
      this.onNews = () => {
        const tail = clean(this.tail);
        if (PROMPT.test(tail) || question?.test(tail)) {
          const text = clean(this.received);
          const echoed = echo === '' || (text.includes(echo) && text.includes('\n', text.indexOf(echo)));
          if (echoed && (question?.test(tail) || this.takePrompt(tail))) return finish(() => resolve(text));
        }
        if (this.ended) giveUp('the shell closed');
        else if (this.received.length > MAX_REPLY_CHARS) giveUp('the output had no end');
      };
      this.onNews();
    });
  }
}
