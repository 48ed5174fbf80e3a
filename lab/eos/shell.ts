import type { Device } from './device.js';
import { help, interpret } from './interpreter.js';
import type { Keyboard } from './keyboard.js';
import { Login } from './login.js';

const [controlC, controlD, controlU, controlZ] = ['\x03', '\x04', '\x15', '\x1a'];
const rubOut = '\b \b';

/** The command line on a terminal: prompts, echo, line editing and paging. */
export class Shell {
  private readonly login: Login;

  constructor(
    device: Device,
    private readonly keyboard: Keyboard,
    private readonly write: (text: string) => void,
  ) {
    this.login = new Login(device, async () => {
      write('Password: ');
      const password = await keyboard.line();
      write('\n');
      return password;
    });
  }

  async run(): Promise<number> {
    this.write(`Last login: ${new Date().toDateString()} from 127.0.0.1\n`);
    while (!this.login.closed) {
      const line = await this.readLine();
      if (line === undefined) break;
      const { output, messages, unpaged } = await interpret(this.login, line);
      const text = messages.map((message) => `${message}\n`).join('') + output;
      if (unpaged || this.login.length === 0) this.write(text);
      else await this.page(text);
    }
    return 0;
  }

  private async readLine(): Promise<string | undefined> {
    const { login } = this;
    this.write(login.prompt);
    let line = '';
    let echo = '';
    for (let key = await this.keyboard.key(); key !== undefined; key = await this.keyboard.key()) {
      if (key === controlD && line === '') break;
      if (key === '\n' || key === controlC || key === controlZ) {
        this.write(`${echo}\n`);
        if (key === controlZ && login.configuring) login.leaveConfiguration();
        return key === '\n' ? line : '';
      }
      if (key === '?') {
        echo += `?\n${help(login, line)}${login.prompt}${line}`;
      } else if (key === '\b' || key === '\x7f' || key === controlU) {
        const kept = key === controlU ? '' : line.slice(0, -1);
        echo += rubOut.repeat(line.length - kept.length);
        line = kept;
      } else if (key >= ' ') {
        line += key;
        // At the right margin the line editor forces a wrap, which garbles the echo of a long line.
        echo += (login.prompt.length + line.length) % login.width === 0 ? `${key} \r` : key;
      }
      if (this.keyboard.idle) {
        this.write(echo);
        echo = '';
      }
    }
    return undefined;
  }

  private async page(text: string): Promise<void> {
    const lines = text.split(/(?<=\n)/);
    const screenful = Math.max(1, this.login.length - 1);
    this.write(lines.splice(0, screenful).join(''));
    while (lines.length > 0) {
      this.write('\x1b[7m --More-- \x1b[m');
      const key = await this.keyboard.key();
      this.write('\r\x1b[K');
      if (key === undefined || key === 'q' || key === controlC) return;
      this.write(lines.splice(0, key === '\n' ? 1 : screenful).join(''));
    }
  }
}
