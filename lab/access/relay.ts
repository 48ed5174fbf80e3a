// The daemon's end of assets/lab/relay.pl.
import type { Duplex } from 'node:stream';
import { StringDecoder } from 'node:string_decoder';
import { messageOf } from '../../src/util/errors.js';
import type { Host } from '../hosts/host.js';
import { readAsset } from '../machine/assets.js';
import { fromCaller, onFrame, send, toCaller } from '../machine/relay-frames.js';
import type { CliSession, CliSurface, ProgramResult, ProgramSurface } from '../surface.js';

export const CLI_SHELL = '/usr/local/bin/Cli';
/** Holds a folder of programs for each container. */
export const CONTAINERS = '/opt/containers';

function serveProgram(socket: Duplex, surface: ProgramSurface, root: boolean): void {
  const reads: { resolve(text: string): void; reject(error: Error): void }[] = [];
  const readFile = (path: string) =>
    new Promise<string>((resolve, reject) => {
      if (socket.destroyed) return reject(new Error('the caller has gone'));
      reads.push({ resolve, reject });
      send(socket, toCaller.readFile, path);
    });
  socket.on('close', () => {
    for (const read of reads) read.reject(new Error('the caller has gone'));
  });
  onFrame(socket, async (type, body) => {
    if (type === fromCaller.file) reads.shift()?.resolve(String(body));
    if (type === fromCaller.noFile) reads.shift()?.reject(new Error(String(body)));
    if (type !== fromCaller.call) return;
    const result: ProgramResult = await surface
      .run({ argv: String(body).split('\0'), root, readFile })
      .catch((error) => ({ stdout: '', stderr: `${messageOf(error)}\n`, exitCode: 1 }));
    send(socket, toCaller.stdout, result.stdout);
    send(socket, toCaller.stderr, result.stderr);
    if (result.takesInput) send(socket, toCaller.takeInput, '');
    const { inContainer } = result;
    const end = () => socket.end();
    inContainer?.stopped?.addEventListener('abort', end);
    socket.on('close', () => inContainer?.stopped?.removeEventListener('abort', end));
    if (inContainer) send(socket, toCaller.runInContainer, [inContainer.container, ...inContainer.argv].join('\0'));
    else send(socket, toCaller.exit, String(result.exitCode));
  });
}

/** Puts a surface's files and programs on a host. Only root can open the socket that counts as root's. */
export async function installPrograms(host: Host, surface: ProgramSurface): Promise<void> {
  for (const [path, content] of surface.files) host.write(path, content);
  for (const program of surface.programs) {
    host.write(`${program.includes('/') ? CONTAINERS : '/usr/local/bin'}/${program}`, readAsset('relay.pl'), 0o755);
  }
  await host.machine.listen(host.path('/run/lab/root.sock'), 0o600, (socket) => serveProgram(socket, surface, true));
  await host.machine.listen(host.path('/run/lab/user.sock'), 0o666, (socket) => serveProgram(socket, surface, false));
}

function serveCli(socket: Duplex, surface: CliSurface): void {
  const decoder = new StringDecoder();
  const terminal = {
    write: (text: string) => send(socket, toCaller.stdout, text),
    exit: (code: number) => send(socket, toCaller.exit, String(code)),
  };
  let session: CliSession | undefined;
  const end = () => {
    session?.end();
    session = undefined;
  };
  socket.on('close', end);
  onFrame(socket, (type, body) => {
    if (type === fromCaller.input) session?.input(decoder.write(body));
    else if (type === fromCaller.inputEnd) end();
    else {
      const [, option, command] = String(body).split('\0');
      session = surface.open(terminal, {
        pty: type === fromCaller.callOnTerminal,
        ...(option === '-c' && { command }),
      });
    }
  });
}

/** Puts a surface's shell on a host, and gives the environment in which that shell finds it. */
export async function installCli(host: Host, surface: CliSurface): Promise<Record<string, string>> {
  const path = `/run/lab/${host.id}.cli`;
  host.write(CLI_SHELL, readAsset('relay.pl'), 0o755);
  await host.machine.listen(host.path(path), 0o666, (socket) => serveCli(socket, surface));
  return { CLI_SOCKET: path };
}
