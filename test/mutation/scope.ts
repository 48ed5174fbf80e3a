import { readdirSync } from 'node:fs';
import { packagePath } from '../../src/util/paths.js';

/** A path that ends in a slash stands for the files of that folder. One that no longer exists is an error. */
const expand = (paths: readonly string[]) =>
  paths.flatMap((path) => (path.endsWith('/') ? readdirSync(packagePath(path)).map((name) => path + name) : path));

/** The code that decides verdicts. */
export const mutatedFiles = expand([
  'src/report/verdict.ts',
  'src/checks/log-findings.ts',
  'src/harness/needs.ts',
  'src/checks/observer.ts',
  'src/checks/peer-bgp.ts',
  'src/harness/phases.ts',
  'src/checks/readiness.ts',
  'src/checks/reboot.ts',
  'src/checks/record.ts',
  'src/checks/route-checks.ts',
  'src/checks/standing.ts',
  'src/checks/steady-deadline.ts',
  'src/harness/shared-settings.ts',
  'src/harness/state-checks.ts',
  'src/run/run-results.ts',
  'src/checks/state/',
  'src/checks/known-issues.ts',
  'src/checks/modes/egress-verdicts.ts',
  'src/checks/modes/state-verdicts.ts',
  'src/checks/frames/',
  'src/checks/routing.ts',
  'src/traffic/balance.ts',
  'src/traffic/contents.ts',
  'src/traffic/loss.ts',
  'src/traffic/tally.ts',
]);

/** The unit tests of that code. They run on a virtual clock, so none may do real I/O. */
export const testFiles = expand([
  'test/unit/modes/egress.test.ts',
  'test/unit/modes/state.test.ts',
  'test/unit/report/verdict.test.ts',
  'test/unit/runner/blame.test.ts',
  'test/unit/runner/forwarding-wait.test.ts',
  'test/unit/runner/needs.test.ts',
  'test/unit/runner/partner-view.test.ts',
  'test/unit/runner/route-wait.test.ts',
  'test/unit/runner/unseen.test.ts',
  'test/unit/runner/verdicts.test.ts',
  'test/unit/runner/whole-frames.test.ts',
  'test/unit/traffic/balance.test.ts',
  'test/unit/traffic/contents.test.ts',
  'test/unit/traffic/loss.test.ts',
  'test/unit/verdicts/',
]).filter((path) => path.endsWith('.test.ts'));

/** The least share of the mutants, in per cent, that the tests must kill. */
export const THRESHOLD = 80;
