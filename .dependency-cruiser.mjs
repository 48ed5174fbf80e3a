// The allowed imports. `npm run lint` checks them, type imports included.

/** The parts of src/, from the top. A part imports only from the rows below its own. */
const ROWS = [
  ['cli', 'index.ts'],
  ['run'],
  ['harness'],
  ['checks'],
  ['testbed'],
  ['safety', 'report'],
  ['devices'],
  ['import'],
  ['traffic', 'logs'],
  ['inputs'],
  ['linux-modes'],
  ['templates'],
  ['ssh', 'model'],
  ['util'],
];

/** The lab shares no parser or verdict with the runner, or a mistake in one would hide itself. */
const OPEN_TO_LAB = ['inputs', 'templates', 'model', 'util'];

const inSrc = (parts) => `^src/(${parts.join('|')})(/|$)`;
const forbid = (name, comment, from, to) => ({ name, comment, severity: 'error', from, to });

export default {
  forbidden: [
    forbid('file-cycle', 'Move what both files need into a third.', {}, { circular: true }),
    ...ROWS.flatMap((row, index) =>
      row.map((part) =>
        forbid(
          'upward-import',
          'A part of src/ imports only from the rows below its own in .dependency-cruiser.mjs.',
          { path: inSrc([part]) },
          { path: '^src/', pathNot: inSrc([part, ...ROWS.slice(index + 1).flat()]) },
        ),
      ),
    ),
    forbid(
      'no-row',
      'Give this part of src/ a row in .dependency-cruiser.mjs.',
      { path: '^src/', pathNot: inSrc(ROWS.flat()) },
      {},
    ),
    forbid(
      'private-import',
      'A suite imports only src/index.ts, so that a user can copy it.',
      { path: '^suites/' },
      { pathNot: '^src/index\\.ts$' },
    ),
    forbid('into-lab', 'Only src/cli imports the lab.', { pathNot: '^(lab|src/cli)/' }, { path: '^lab/' }),
    forbid(
      'out-of-lab',
      `Of src/, the lab uses only ${OPEN_TO_LAB.join(', ')}.`,
      { path: '^lab/' },
      { path: '^src/', pathNot: inSrc(OPEN_TO_LAB) },
    ),
    forbid('not-shipped', 'The product imports no test, benchmark or suite.', {}, { pathNot: '^(src|lab)/' }),
  ],
  // TypeScript 7 has no API that dependency-cruiser can parse with.
  options: { parser: 'swc', includeOnly: '^(src|lab|suites|test|bench)/' },
};
