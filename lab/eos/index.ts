import { InputError } from '../../src/util/errors.js';
import type { CliSurface } from '../surface.js';
import { Device, type EosOptions } from './device.js';
import { interpret } from './interpreter.js';
import { Keyboard } from './keyboard.js';
import { Login } from './login.js';
import { runScript } from './script.js';
import { Shell } from './shell.js';
import { DEFAULT_VRF, type Vrf } from './vrfs.js';

/** A host with only the default VRF may give that one's parts directly. */
type SurfaceOptions = EosOptions | (Omit<EosOptions, 'vrfs'> & Omit<Vrf, 'name'>);

async function boot(device: Device): Promise<void> {
  const { hostname, startupConfig } = device.options;
  const login = new Login(device, async () => undefined);
  login.mode = { kind: 'config' };
  for (const [index, line] of startupConfig.split('\n').entries()) {
    const { failed, messages } = await interpret(login, line);
    if (!failed) continue;
    const place = `${hostname}'s startup configuration, line ${index + 1} ("${line.trim()}")`;
    throw new InputError(`${place}: ${messages.at(-1)}. Correct the minigraph or the EOS template`);
  }
  await device.start();
}

/** EOS's command line, answered from the dataplane. */
export function createEosSurface(options: SurfaceOptions): CliSurface {
  const device = new Device('vrfs' in options ? options : { ...options, vrfs: [{ ...options, name: DEFAULT_VRF }] });
  return {
    start: () => boot(device),
    open(terminal, { pty, command }) {
      const keyboard = new Keyboard();
      const write = (text: string): void => {
        if (text !== '') terminal.write(pty ? text.replaceAll('\n', '\r\n') : text);
      };
      if (command !== undefined) {
        keyboard.push(command);
        keyboard.end();
      }
      const interactive = pty && command === undefined;
      const finished = interactive ? new Shell(device, keyboard, write).run() : runScript(device, keyboard, write);
      void finished.then((status) => terminal.exit(status));
      return { input: (text) => keyboard.push(text), end: () => keyboard.end() };
    },
  };
}
