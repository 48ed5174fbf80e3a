import { readFileSync, readlinkSync } from 'node:fs';
import { hostname, userInfo } from 'node:os';
import { z } from 'zod';
import { Deadline } from '../util/deadline.js';
import { orUndefined, TestbedError } from '../util/errors.js';
import { sh } from '../util/shell-quote.js';
import { pause } from '../util/timing.js';
import { type DutStore, LockLost } from './dut-store.js';

const HEARTBEAT_MS = 2000;
const EXPIRY_SECONDS = 20;
const POLL_MS = 500;

const holderSchema = z.object({
  runId: z.string(),
  user: z.string(),
  machine: z.string(),
  pid: z.int().positive(),
  /** Says whether `pid` means the same process to the reader. */
  pidScope: z.string().optional(),
  since: z.string(),
});
type Holder = z.infer<typeof holderSchema>;

function pidScope(): string | undefined {
  const bootId = () => readFileSync('/proc/sys/kernel/random/boot_id', 'utf8').trim();
  return orUndefined(() => `${bootId()} ${readlinkSync('/proc/self/ns/pid')}`);
}

/** Containers often run under a uid that has no name. */
const userName = () => orUndefined(() => userInfo().username) ?? `uid ${process.getuid?.()}`;

function diedOnThisMachine(holder: Holder): boolean {
  if (holder.pidScope === undefined || holder.pidScope !== pidScope() || holder.machine !== hostname()) return false;
  try {
    process.kill(holder.pid, 0);
    return false;
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'ESRCH';
  }
}

const parseHolder = (text: string) => orUndefined(() => holderSchema.parse(JSON.parse(text)));

function describe(holder: Holder | undefined): string {
  return holder ? `${holder.user}@${holder.machine} (pid ${holder.pid}, since ${holder.since})` : 'an unknown holder';
}

/** Who holds the lock, if anyone. Changes nothing. */
export async function lockHolder(store: DutStore): Promise<string | undefined> {
  const text = await store.read('lock.json');
  return text === undefined ? undefined : describe(parseHolder(text));
}

interface LockOptions {
  /** How long to wait for a holder that is alive. A dead one is always waited out. */
  waitSeconds: number;
  signal: AbortSignal;
  progress(line: string): void;
  onLost(error: LockLost): void;
  expirySeconds?: number;
}

interface Lock {
  release(): Promise<void>;
}

/** Takes the lock, or gives the holder and its last heartbeat. Age is by the DUT's clock, which all runs share. */
async function tryLock(store: DutStore, expirySeconds: number, deadRunId: string | undefined) {
  const self: Holder = {
    runId: store.runId,
    user: userName(),
    machine: hostname(),
    pid: process.pid,
    pidScope: pidScope(),
    since: new Date().toISOString(),
  };
  const answer = await store.exclusively(sh`
    if [ -e lock.json ] && ! grep -qF -e ${store.runId} -e ${deadRunId ?? store.runId} lock.json; then
      beat=$(stat -c %Y lock.json); age=$(($(date +%s) - beat))
      if [ "$age" -lt ${expirySeconds} ] && [ "$age" -gt -${expirySeconds} ]; then echo "$beat"; cat lock.json; exit; fi
    fi
    printf '%s\\n' ${JSON.stringify(self)} >lock.json`);
  if (answer === '') return undefined;
  const [heartbeat, text = ''] = answer.split('\n');
  return { heartbeat, holder: parseHolder(text) };
}

export async function acquireLock(store: DutStore, options: LockOptions): Promise<Lock> {
  const { waitSeconds, signal, expirySeconds = EXPIRY_SECONDS } = options;
  const deadline = new Deadline(waitSeconds * 1000);
  let held = await tryLock(store, expirySeconds, undefined);
  const firstHeartbeat = held?.heartbeat;
  if (held) options.progress(`The testbed is locked by ${describe(held.holder)}; waiting to see whether it is alive.`);
  while (held) {
    const deadRunId = held.holder && diedOnThisMachine(held.holder) ? held.holder.runId : undefined;
    if (deadRunId === undefined) {
      if (held.heartbeat !== firstHeartbeat && deadline.expired) {
        throw new TestbedError(
          `The testbed is locked by ${describe(held.holder)}, which is still running. Use --wait SECONDS to queue for it.`,
        );
      }
      await pause(POLL_MS, signal);
    }
    held = await tryLock(store, expirySeconds, deadRunId);
  }
  return keepAlive(store, options.onLost);
}

function keepAlive(store: DutStore, onLost: LockOptions['onLost']): Lock {
  let beat: Promise<void> | undefined;
  const timer = setInterval(() => {
    beat ??= store
      .asHolder('touch lock.json')
      .catch((error: unknown) => {
        // An unreachable DUT is for the running case to report; the next beat tries again.
        if (!(error instanceof LockLost)) return;
        clearInterval(timer);
        onLost(error);
      })
      .finally(() => {
        beat = undefined;
      });
  }, HEARTBEAT_MS).unref();
  return {
    async release() {
      clearInterval(timer);
      await beat;
      // A lock that cannot be removed expires by itself.
      await store.asHolder('rm -f lock.json').catch(() => {});
    },
  };
}
