import { writeFileSync } from 'node:fs';
import { basename } from 'node:path';

/** Listens to `playwright merge-reports`, and writes down the id that each blob's tests have in the merged report. */
export default class TestIds {
  #outputFile;
  #blob;
  #tests = [];

  constructor({ outputFile }) {
    this.#outputFile = outputFile;
  }

  // Playwright tells only a reporter of this version which blob it is replaying.
  version() {
    return 'v2';
  }

  onReportConfigure({ reportPath }) {
    this.#blob = basename(reportPath);
  }

  onTestEnd({ id }) {
    this.#tests.push({ blob: this.#blob, id });
  }

  onEnd() {
    writeFileSync(this.#outputFile, JSON.stringify(this.#tests));
  }
}
