import { appendFileSync, existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Cause } from '../logs/patterns.js';

/** What has been done to the switch in one log window, which decides the errors that a healthy one may log. */
export class Causes {
  readonly counts = new Map<Cause, number>();
  /** What was done in the run's earlier windows. Kept in a file, since Playwright starts a new worker after a failure. */
  readonly earlier: Set<Cause>;
  private readonly file: string;
  private recreated = 0;

  constructor(scratchFolder: string) {
    this.file = join(scratchFolder, 'causes');
    this.earlier = new Set(existsSync(this.file) ? (readFileSync(this.file, 'utf8').split('\n') as Cause[]) : []);
  }

  /** Any change may move routes, and a port goes down as it joins a LAG. */
  add(cause: Cause, count = 1): void {
    const implied: Cause[] = cause === 'route change' || cause === 'link flap' ? [] : ['link flap', 'member change'];
    for (const one of new Set<Cause>([cause, 'route change', ...implied])) {
      if (!this.counts.has(one)) appendFileSync(this.file, `${one}\n`);
      this.counts.set(one, (this.counts.get(one) ?? 0) + count);
    }
    if (cause === 'LAG re-creation') this.recreated += count;
  }

  /** An undo makes each of the wave's LAGs anew at most once, and likewise the LAGs that lose `shared` settings. */
  undo(waveSize: number, shared = 0): void {
    const count = Math.max(shared, Math.min(this.recreated, waveSize));
    if (count > 0) this.add('LAG re-creation', count);
    this.recreated = 0;
  }

  /** Starts the count for another log window. The ASIC may still be following the routes. */
  nextWindow(): void {
    const routesMoved = this.counts.has('route change');
    for (const cause of this.counts.keys()) this.earlier.add(cause);
    this.counts.clear();
    this.recreated = 0;
    if (routesMoved) this.add('route change');
  }
}
