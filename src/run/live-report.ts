import { join } from 'node:path';
import type { Results } from '../report/results.js';
import { writeReports } from '../report/write.js';
import { messageOf } from '../util/errors.js';
import type { OutFolder } from './out-folder.js';
import { progress } from './progress.js';

/** Skipped cases end in bursts, and each writing takes CPU from the case that runs. */
const WRITE_GAP_MS = 2000;

/** A run's reports, from its first moment to its verdict. */
export class LiveReport {
  begun = false;
  private timer: NodeJS.Timeout | undefined;
  private waiting: (() => Results) | undefined;

  constructor(
    readonly folder: OutFolder,
    private readonly baseline?: Results,
  ) {}

  /** Writes the results so far, at once or after the gap. The first call opens the folder and prints the page's path. */
  update(soFar: () => Results): void {
    this.waiting = soFar;
    if (!this.begun) {
      this.begin();
      this.flush();
      progress(`Report, updated as the run goes: ${join(this.folder.path, 'index.html')}`);
    } else if (!this.timer) this.flush();
  }

  finish(results: Results): void {
    this.stopUpdates();
    if (!this.begun) this.begin();
    this.folder.keep();
    writeReports(this.folder.path, results, { baseline: this.baseline });
  }

  /** For a run that is refused before its cases are known. */
  withdraw(): void {
    this.stopUpdates();
    this.folder.withdraw();
  }

  private begin(): void {
    this.folder.open();
    this.begun = true;
  }

  private flush(): void {
    const soFar = this.waiting;
    this.stopUpdates();
    if (!soFar) return;
    try {
      writeReports(this.folder.path, soFar());
    } catch (error) {
      // A full disk must not end a run halfway through a change.
      progress(`Warning: the report could not be updated: ${messageOf(error)}`);
    }
    this.timer = setTimeout(() => this.flush(), WRITE_GAP_MS).unref();
  }

  private stopUpdates(): void {
    clearTimeout(this.timer);
    this.timer = this.waiting = undefined;
  }
}
