// The daemon's end of assets/lab/relay.pl.
import { once } from 'node:events';
import { chmodSync, readFileSync } from 'node:fs';
import { createServer, type Socket } from 'node:net';
import { StringDecoder } from 'node:string_decoder';
import { messageOf } from '../../errors.js';
import { packagePath } from '../../paths.js';
import type { Host } from '../hosts/host.js';
import type { CliSession, CliSurface, ProgramSurface } from '../surface.js';

export const CLI_SHELL = '/usr/local/bin/Cli';
const HEADER_BYTES = 5;

const fromCaller = { call: 'c', callOnTerminal: 't', input: 'i', inputEnd: 'z', file: 'f', noFile: 'n' };
const toCaller = { stdout: 'o', stderr: 'e', readFile: 'r', exit: 'x' };

const relayScript = (): string => readFileSync(packagePath('assets/lab/relay.pl'), 'utf8');

function send(socket: Socket, type: string, text: string): void {
  const frame = Buffer.from(`${type}0000${text}`);
  frame.writeUInt32BE(frame.length - HEADER_BYTES, 1);
  if (socket.writable) socket.write(frame);
}

function onFrame(socket: Socket, listener: (type: string, body: Buffer) => void): void {
  let pending = Buffer.alloc(0);
  socket.on('error', () => socket.destroy());
  socket.on('data', (bytes) => {
    pending = Buffer.concat([pending, bytes]);
    while (pending.length >= HEADER_BYTES) {
      const end = HEADER_BYTES + pending.readUInt32BE(1);
      if (pending.length < end) return;
      const frame = pending.subarray(0, end);
      pending = pending.subarray(end);
      listener(frame.toString('latin1', 0, 1), frame.subarray(HEADER_BYTES));
    }
  });
}

async function listen(path: string, mode: number, serve: (socket: Socket) => void): Promise<void> {
  await once(createServer(serve).listen(path), 'listening');
  chmodSync(path, mode);
}

function serveProgram(socket: Socket, surface: ProgramSurface, root: boolean): void {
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
    const result = await surface
      .run({ argv: String(body).split('\0'), root, readFile })
      .catch((error) => ({ stdout: '', stderr: `${messageOf(error)}\n`, exitCode: 1 }));
    send(socket, toCaller.stdout, result.stdout);
    send(socket, toCaller.stderr, result.stderr);
    send(socket, toCaller.exit, String(result.exitCode));
  });
}

/** Puts a surface's files and programs on a host. Only root can open the socket that counts as root's. */
export async function installPrograms(host: Host, surface: ProgramSurface): Promise<void> {
  for (const [path, content] of surface.files) host.write(path, content);
  for (const program of surface.programs) host.write(`/usr/local/bin/${program}`, relayScript(), 0o755);
  await listen(host.path('/run/lab/root.sock'), 0o600, (socket) => serveProgram(socket, surface, true));
  await listen(host.path('/run/lab/user.sock'), 0o666, (socket) => serveProgram(socket, surface, false));
}

function serveCli(socket: Socket, surface: CliSurface): void {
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
  host.write(CLI_SHELL, relayScript(), 0o755);
  await listen(host.path(path), 0o666, (socket) => serveCli(socket, surface));
  return { CLI_SOCKET: path };
}
