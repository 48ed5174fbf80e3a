// Runs the cases on a build of SONiC's own daemons. Usage: swss.ts DIR [OPTIONS OF lagrun run...]

import { startLab } from '../support/lab.js';
import { smallTor } from '../support/small-tor.js';

/** All but the slow-rate variants, which test teamd's timers and none of these daemons. */
const ALL = ['--profile', 'nightly', '--disruptive', '--grep', '^[^(]* on '];
const RELEASED_BUGS = ['fallback-one-member', 'healthy-member-forwards'];

const [folder, ...options] = process.argv.slice(2);
if (!folder) {
  console.error(
    'Name the folder with the daemons: npm run test:swss -- DIR. RELEASE=1 marks the fallback bugs as known.',
  );
  process.exit(2);
}
const lab = await startLab([...smallTor(), '--engine', 'teamd', '--swss', folder]);
try {
  const knownIssues = process.env.RELEASE ? RELEASED_BUGS.map((check) => ({ check, reason: 'a release' })) : [];
  const testbed = lab.editedTestbed((testbed) => Object.assign(testbed, { knownIssues }));
  const run = lab.start('run', ['--wave', '2', ...(options.length > 0 ? options : ALL)], { testbed });
  run.child.stderr.pipe(process.stderr);
  const { code, stdout } = await run.finished;
  console.log(stdout);
  process.exitCode = code;
} finally {
  await lab.down();
}
