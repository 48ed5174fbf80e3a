import { appendFileSync, existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Cause } from '../logs/patterns.js';

/** What a case has done to the switch, which decides the errors that a healthy one may log. */
export class Causes {
  readonly counts = new Map<Cause, number>();
  /** What earlier cases of the run did. Kept in a file, since Playwright starts a new worker after a failure. */
  readonly earlier: ReadonlySet<Cause>;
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

  /** An undo makes each of the wave's LAGs anew at most once. */
  undo(waveSize: number): void {
    if (this.recreated > 0) this.add('LAG re-creation', Math.min(this.recreated, waveSize));
    this.recreated = 0;
  }
}
