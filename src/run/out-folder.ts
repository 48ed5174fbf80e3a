import {
  existsSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  readlinkSync,
  renameSync,
  rmdirSync,
  rmSync,
  statSync,
  symlinkSync,
} from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { REPORT_FILES } from '../report/write.js';
import { InputError, messageOf } from '../util/errors.js';

const PLAYWRIGHT_FOLDERS = ['playwright', 'blob'];

/**
 * The folder named by --out, or else a dated one in reports/ at which reports/latest points. Some bad input shows only
 * after the first report is written, so until `keep`, opening the folder can be undone.
 */
export class OutFolder {
  readonly path: string;
  private readonly latest: string | undefined;
  private readonly aside: string;
  private readonly undo: (() => void)[] = [];

  constructor(requested: string | undefined) {
    const stamp = new Date().toISOString().replace(/[:.]/g, '-');
    this.path = resolve(requested ?? join('reports', stamp));
    this.latest = requested === undefined ? join(dirname(this.path), 'latest') : undefined;
    this.aside = join(this.path, '.earlier-report');
  }

  /** From here on, no earlier run's verdict can be taken for this one's. */
  open(): void {
    try {
      this.makeFolder(this.path);
      this.setEarlierReportAside();
      if (this.latest) this.pointHere(this.latest);
    } catch (error) {
      throw new InputError(
        `Cannot write reports to ${this.path}: ${messageOf(error)}. Name another folder with --out.`,
      );
    }
  }

  keep(): void {
    this.undo.length = 0;
    rmSync(this.aside, { recursive: true, force: true });
  }

  /** Leaves everything as it was before `open`. Does nothing after `keep`. */
  withdraw(): void {
    for (const step of this.undo.splice(0).reverse()) step();
  }

  private makeFolder(path: string): void {
    const found = statSync(path, { throwIfNoEntry: false });
    if (found?.isDirectory()) return;
    if (found) throw new Error(`${basename(path)} is a file`);
    this.makeFolder(dirname(path));
    mkdirSync(path, { recursive: true });
    this.undo.push(() => readdirSync(path).length === 0 && rmdirSync(path));
  }

  private setEarlierReportAside(): void {
    const has = (name: string) => existsSync(join(this.path, name));
    // Where there is no report, a folder of such a name is the user's own.
    const folders = PLAYWRIGHT_FOLDERS.filter((name) => has('results.json') || !has(name));
    rmSync(this.aside, { recursive: true, force: true });
    this.makeFolder(this.aside);
    for (const name of [...REPORT_FILES, ...folders]) {
      const [place, aside] = [join(this.path, name), join(this.aside, name)];
      if (has(name)) {
        renameSync(place, aside);
        this.undo.push(() => existsSync(aside) && renameSync(aside, place));
      }
      this.undo.push(() => rmSync(place, { recursive: true, force: true }));
    }
  }

  private pointHere(link: string): void {
    const earlier = lstatSync(link, { throwIfNoEntry: false })?.isSymbolicLink() ? readlinkSync(link) : undefined;
    const point = (target: string | undefined) => {
      rmSync(link, { force: true });
      if (target) symlinkSync(target, link);
    };
    point(basename(this.path));
    this.undo.push(() => point(earlier));
  }
}
