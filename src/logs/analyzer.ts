import { randomInt } from 'node:crypto';
import { once } from 'node:events';
import { text as readAll } from 'node:stream/consumers';
import { ConnectionLost, TestbedError } from '../util/errors.js';
import { MissingMarker, unlessDaemonFails } from './health.js';
import { journalLines } from './journal.js';
import type { LogPatterns } from './patterns.js';
import { JOURNAL, type LogSource } from './source.js';
import { type KindOf, type LogAnalysis, WindowReader } from './window-reader.js';
import { type Marker, MISSING_MARKER, windowCommand, windowScript } from './window-script.js';

export type { LogAnalysis, LogLine } from './window-reader.js';
export { MissingMarker };

const MARKER_TIMEOUT_S = 60;
const READ_TIMEOUT_S = 120;

const scriptFailure = (message: string, exitCode: number) =>
  exitCode === MISSING_MARKER ? new MissingMarker(message) : new TestbedError(message);

export interface LogWindow {
  /** Once it has ended, `followLogWindow` takes this to open the next. */
  readonly id: string;
  /** Ends the window and judges what was logged in it. A missing marker is a TestbedError. */
  analyze(patterns: LogPatterns, kindOf?: KindOf): Promise<LogAnalysis>;
}

/** Safe inside a regular expression, and never the same as an earlier run's. */
const unique = (id: string) => `${id.replace(/[^A-Za-z0-9]+/g, '-').slice(0, 60)}.${randomInt(2 ** 47)}`;

function windowFrom(source: LogSource, from: Marker, id: string, timeoutS: number): LogWindow {
  return { id, analyze: (patterns, kindOf) => analyze(source, from, id, patterns, timeoutS, kindOf) };
}

/** A window that opens at the very line where the window `after` ended, so that each line is in just one. */
export function followLogWindow(source: LogSource, after: string, id: string): LogWindow {
  return windowFrom(source, { edge: 'end', id: after }, unique(id), MARKER_TIMEOUT_S);
}

/** The init phase: puts a start marker into each log file, and confirms that it is there. */
export async function startLogWindow(source: LogSource, id: string, timeoutS = MARKER_TIMEOUT_S): Promise<LogWindow> {
  const { host, files } = source;
  const start: Marker = { edge: 'start', id: unique(id) };
  const failure = `${host.name}: cannot start the log check`;
  const marking = host.exec(windowCommand('start', start.id), {
    stdin: windowScript(start, start, files, timeoutS),
    timeoutMs: (timeoutS + READ_TIMEOUT_S) * 1000,
  });
  const { exitCode, stderr } = await unlessDaemonFails(source, failure, marking);
  if (exitCode !== 0) throw scriptFailure(`${failure}: ${stderr.trim()}`, exitCode);
  return windowFrom(source, start, start.id, timeoutS);
}

async function analyze(
  source: LogSource,
  from: Marker,
  id: string,
  patterns: LogPatterns,
  timeoutS: number,
  kindOf?: KindOf,
): Promise<LogAnalysis> {
  const { host, files } = source;
  const paths = files.map(({ path }) => path);
  const to: Marker = { edge: 'end', id };
  const reader = new WindowReader(paths, { from, to }, patterns, kindOf);
  const failure = (problem: string) => `${host.name}: cannot check the logs: ${problem}`;
  const channel = await host.spawn(windowCommand('end', id));
  const limitS = timeoutS + READ_TIMEOUT_S;
  let expired = false;
  const timer = setTimeout(() => {
    expired = true;
    channel.close();
  }, limitS * 1000);
  try {
    channel.stdin.end(windowScript(to, from, files, timeoutS));
    const complaints = readAll(channel.stderr);
    // Nothing is printed until the markers have arrived.
    const marked = Promise.race([once(channel.stdout, 'readable'), channel.exited]);
    await unlessDaemonFails(source, `${host.name}: cannot check the logs`, marked);
    const output: AsyncIterable<string> = channel.stdout.setEncoding('utf8');
    for await (const text of paths.includes(JOURNAL) ? journalLines(output) : output) reader.push(text);
    const exitCode = await channel.exited;
    const stderr = (await complaints).trim();
    if (expired) throw new TestbedError(failure(`reading them took more than ${limitS} s`));
    if (exitCode === undefined) throw new ConnectionLost(failure('the connection was lost while reading them'));
    if (exitCode !== 0) throw scriptFailure(failure(stderr), exitCode);
    if (reader.unfinishedFile) {
      throw new TestbedError(failure(`${reader.unfinishedFile} breaks off before its end marker. ${stderr}`.trim()));
    }
    return reader.analysis();
  } finally {
    clearTimeout(timer);
    channel.close();
  }
}
