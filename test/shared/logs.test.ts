import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { PatternSet } from '../../src/logs/pattern-set.js';
import { loadPatterns } from '../../src/logs/patterns.js';
import { lagrun, scratchFolder } from '../support/cli.js';
import { lineResembling } from '../support/log-samples.js';
import { python } from '../support/python.js';

const ORACLE = String.raw`
def rows(path):
    fields = ([field for field in row if field] for row in csv.reader(open(path), skipinitialspace=True))
    return [(row[0], text) for row in fields if row and not row[0].startswith('#') for text in row[1:]]
def regexes(path):
    return [re.compile(text if kind == 'r' else re.escape(text).replace('\\ ', r'\s+')) for kind, text in rows(path)]
def hits(path, lines):
    compiled = regexes(path)
    return [[index for index, regex in enumerate(compiled) if regex.search(line)] for line in lines]
`;

describe("sonic-mgmt's pattern files", function () {
  this.timeout(120_000);
  const path = (role) => join(process.env.LAGRUN_SHARED, 'logs', `loganalyzer_common_${role}.txt`);
  const load = () =>
    loadPatterns({ defaults: false, match: [path('match')], ignore: [path('ignore')], expect: [path('expect')] });

  it("hold the patterns that Python's csv reads", () => {
    const patterns = load();
    assert.deepEqual([patterns.match.length, patterns.ignore.length, patterns.expect.length], [13, 304, 0]);
    for (const [role, loaded] of Object.entries(patterns)) {
      const expected = python('[text for _, text in rows(data)]', path(role), ORACLE);
      assert.deepEqual(
        loaded.map(({ text }) => text),
        expected,
      );
    }
  });

  it("find what Python's re finds, pattern by pattern and through the command", async () => {
    const patterns = load();
    const alike = [...patterns.match, ...patterns.ignore].map(({ text }) => lineResembling(text, ' '));
    const lines = [
      ...alike,
      ...alike.map((line) => `${line.slice(0, -12)}\n`),
      "sw1 ERR hostcfgd: ['sonic-kdump-config', '--disable'] - failed\n",
      'sw1 WARNING kernel: out of room\n',
    ];
    const hits = {};
    for (const role of ['match', 'ignore']) {
      hits[role] = python('hits(*data)', [path(role), lines], ORACLE);
      const set = new PatternSet(patterns[role]);
      for (const [index, line] of lines.entries()) {
        const found = new Set();
        set.test(line, found);
        const indices = patterns[role].flatMap((pattern, at) => (found.has(pattern) ? [at] : []));
        assert.deepEqual(indices, hits[role][index], line);
      }
    }
    assert.ok(new Set(hits.ignore.flat()).size > 280, 'the lines exercise nearly every pattern');

    const log = join(scratchFolder(), 'syslog');
    writeFileSync(log, lines.join(''));
    const offending = lines.filter((_, index) => hits.match[index].length > 0 && hits.ignore[index].length === 0);
    const result = await lagrun(['logs', log, '--match', path('match'), '--ignore', path('ignore')]);
    assert.deepEqual(result, { code: 1, stdout: offending.join(''), stderr: '' });
  });
});

describe("the logs of SONiC's own daemons", () => {
  const path = (name) => join(process.env.LAGRUN_SHARED, 'devices', 'swss', name);

  it('pass after a healthy re-creation', async () => {
    assert.deepEqual(await lagrun(['logs', path('healthy-recreation.log')]), { code: 0, stdout: '', stderr: '' });
  });

  it('fail on every error of a LAG that was deleted under its sub-interfaces', async () => {
    const log = path('sub-interface-race.log');
    const errors = readFileSync(log, 'utf8').match(/^.* ERR .*\n/gm);
    assert.deepEqual(await lagrun(['logs', log]), { code: 1, stdout: errors.join(''), stderr: '' });
  });
});
