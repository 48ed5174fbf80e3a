import { constants } from 'node:os';
import { PassThrough } from 'node:stream';
import type { ClientChannel } from 'ssh2';
import type { Channel } from './host.js';
import { sendSignal } from './internals.js';

export interface RemoteProgram extends Channel {
  /** Asks the server to send SIGTERM, which closing a channel does not do. */
  terminate(): void;
}

/** Wraps an ssh2 channel so that it always ends, and never raises an error event, when its connection is lost. */
export function wrapChannel(raw: ClientChannel, connection: AbortSignal, onClosed: () => void): RemoteProgram {
  const stdout = raw.pipe(new PassThrough());
  const stderr = raw.stderr.pipe(new PassThrough());
  // Writing to a program that has ended is reported through `exited`.
  raw.on('error', () => {});

  let status: number | undefined;
  raw.on('exit', (code: number | null, signal?: NodeJS.Signals) => {
    status = code ?? 128 + ((signal && constants.signals[signal]) ?? 0);
  });

  let reportExit = () => {};
  const exited = new Promise<number | undefined>((resolve) => {
    reportExit = () => resolve(status);
  });
  const stopReading = () => {
    raw.unpipe(stdout).resume();
    raw.stderr.unpipe(stderr).resume();
    stdout.end();
    stderr.end();
    reportExit();
  };
  const onLoss = () => {
    // A status can arrive before the last of the output, so it does not prove that the output is whole.
    if (!raw.readableEnded) status = undefined;
    stopReading();
    onClosed();
  };
  connection.addEventListener('abort', onLoss);
  raw.on('close', () => {
    connection.removeEventListener('abort', onLoss);
    reportExit();
    onClosed();
  });

  return {
    stdin: raw,
    stdout,
    stderr,
    exited,
    close() {
      if (!connection.aborted) raw.close();
      stopReading();
    },
    terminate() {
      if (!connection.aborted) sendSignal(raw, 'TERM');
    },
  };
}
