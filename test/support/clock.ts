import { syncBuiltinESMExports } from 'node:module';
import timers from 'node:timers/promises';

/** No test waits longer than this, so one that does is in an endless loop. */
const LONGEST_MS = 3_600_000;
let now = Date.now();

/**
 * Replaces the clock with one that jumps to the next timer whenever nothing else is left to run, so a wait of minutes
 * is exact and takes no time. It suits only code that does no real I/O. Returns the function that puts the real one back.
 */
export function virtualTime(): () => void {
  // Each test begins long after the last, so nothing that a module remembers is recent.
  now += LONGEST_MS;
  const start = now;
  const queue: { at: number; run: () => void }[] = [];
  let scheduled: NodeJS.Immediate | undefined;

  function advance(): void {
    const next = queue.shift();
    scheduled = queue.length > 0 ? setImmediate(advance) : undefined;
    now = next?.at ?? now;
    next?.run();
  }

  function after(run: () => void, ms = 0) {
    const timer = { at: now + Math.max(1, Math.round(ms) || 0), run, unref: () => timer };
    queue.splice(queue.findLastIndex(({ at }) => at <= timer.at) + 1, 0, timer);
    scheduled ??= setImmediate(advance);
    return timer;
  }

  async function pause(ms: number, _value?: unknown, { signal }: { signal?: AbortSignal } = {}): Promise<void> {
    signal?.throwIfAborted();
    await new Promise<void>((resolve) => after(resolve, ms));
    signal?.throwIfAborted();
  }

  function read(): number {
    if (now - start > LONGEST_MS) throw new Error('Still waiting after an hour of virtual time.');
    return now;
  }

  const realClear = clearTimeout;
  const clear = (timer) => (queue.includes(timer) ? queue.splice(queue.indexOf(timer), 1) : realClear(timer));
  const fakes: [object, string, unknown][] = [
    [Date, 'now', read],
    [performance, 'now', () => read() - start],
    [timers, 'setTimeout', pause],
    [globalThis, 'setTimeout', after],
    [globalThis, 'clearTimeout', clear],
  ];
  const real = fakes.map(([owner, key]) => [owner, key, owner[key]] as const);
  const install = (parts: readonly (readonly [object, string, unknown])[]) => {
    for (const [owner, key, value] of parts) owner[key] = value;
    syncBuiltinESMExports();
  };
  install(fakes);
  return () => {
    clearImmediate(scheduled);
    install(real);
  };
}

/** For each test of the enclosing `describe`. */
export function useVirtualTime(): void {
  let restore: () => void;
  beforeEach(() => {
    restore = virtualTime();
  });
  afterEach(() => restore());
}
