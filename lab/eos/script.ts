import type { Device } from './device.js';
import { interpret } from './interpreter.js';
import type { Keyboard } from './keyboard.js';
import { Login } from './login.js';

/** An exec channel: no prompt, no paging, and a refused line does not stop the rest. Returns the exit status. */
export async function runScript(device: Device, keyboard: Keyboard, write: (text: string) => void): Promise<number> {
  let lineNumber = 0;
  const nextLine = (): Promise<string | undefined> => {
    lineNumber += 1;
    return keyboard.line();
  };
  const login = new Login(device, nextLine);
  let status = 0;
  for (let line = await nextLine(); line !== undefined; line = await nextLine()) {
    const place = ` at line ${lineNumber}`;
    const { output, messages, failed } = await interpret(login, line);
    if (messages.length > 0) write(`\n> ${line}\n\n${messages.map((message) => `${message}${place}\n`).join('')}`);
    // EOS treats a configuration's header comment as a message too.
    if (output.startsWith('! ')) write(`\n> ${line}\n${output.replace('\n', `${place}\n`)}`);
    else if (output !== '') write(output);
    if (failed || messages.length > 0) status = 1;
    if (login.closed) break;
  }
  return status;
}
