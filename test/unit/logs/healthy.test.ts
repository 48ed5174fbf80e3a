import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { logHealthyErrors } from '../../../lab/sonic/healthy-errors.js';
import { forCase, loadPatterns, withPatterns } from '../../../src/logs/patterns.js';
import { LogScanner } from '../../../src/logs/scanner.js';
import { lagrun, scratchFolder } from '../../support/cli.js';
import { FAULTS, HEALTHY } from './switch-lines.js';

const CAUSES = ['link flap', 'route change', 'member change', 'LAG re-creation'];
const STAMP = '2026 Mar  4 09:15:02.123456 sw1 ';
const SETTINGS = { defaults: true, match: [], ignore: [], expect: [] };

const did = (causes, earlier = [], count = 1) => ({
  counts: new Map(CAUSES.map((cause) => [cause, causes.includes(cause) ? count : 0])),
  earlier: new Set(earlier),
});

const asLog = (lines) => lines.map((line) => `${STAMP}${line}\n`).join('');
const repeated = (line, times) => `${line.replace(/^\S+ \S+ /, `$&message repeated ${times} times: [ `)}]`;

function offending(patterns, lines) {
  const found = [];
  const scanner = new LogScanner(patterns, (text, verdict) => {
    if (verdict === 'offending') found.push(text.slice(STAMP.length));
  });
  scanner.push(asLog(lines));
  scanner.end();
  return found;
}

function labLines(event, subject = 'PortChannel101') {
  const lines = [];
  logHealthyErrors((severity, tag, text) => lines.push(`${severity.toUpperCase()} ${tag}: ${text}`), event, subject);
  assert.notEqual(lines.length, 0);
  return lines;
}

describe('the errors of a healthy switch', () => {
  const defaults = loadPatterns(SETTINGS);
  const handler = (lag) => labLines('LAG created', lag).find((line) => line.includes('team handler'));
  const changes = ['member change', 'LAG re-creation'];
  const groups = [
    ...HEALTHY,
    { name: "the lab's link flap", causes: ['link flap'], lines: labLines('link flap', 'Ethernet4') },
    { name: "the lab's route alarm", causes: ['route change'], late: true, lines: labLines('route change', '') },
    { name: "the lab's removed interface", causes: changes, lines: labLines('router interface removed') },
    { name: "the lab's ACL", causes: changes, lines: labLines('LAG unbound from ACL') },
    { name: "the lab's new LAG", causes: ['LAG re-creation'], lines: labLines('LAG created') },
    { name: "the lab's background", lines: labLines('background', '') },
  ];

  for (const { name, causes, late, lines } of groups) {
    it(`pass for their causes and no other: ${name}`, () => {
      assert.deepEqual(offending({ ...defaults, ignore: [], oncePerLag: undefined }, lines), lines);
      assert.deepEqual(offending(forCase(defaults, did([])), lines), causes ? lines : []);
      for (const cause of CAUSES) {
        const excused = causes?.includes(cause) ?? true;
        assert.deepEqual(offending(forCase(defaults, did([cause])), lines), excused ? [] : lines, cause);
        const afterwards = offending(forCase(defaults, did([], [cause])), lines);
        assert.deepEqual(afterwards, !causes || (excused && late) ? [] : lines, `an earlier ${cause}`);
      }
    });
  }

  it('do not include the alarm of a route check that failed before the run', () => {
    const alarm = labLines('route change', '').filter((line) => line.includes('monit'));
    assert.notEqual(alarm.length, 0);
    assert.deepEqual(offending(forCase(defaults, did(CAUSES), true), alarm), alarm);
  });

  it('need every default pattern', () => {
    const log = groups.flatMap(({ lines }) => lines).map((line) => `${STAMP}${line}\n`);
    const unused = [...defaults.ignore, ...defaults.oncePerLag.patterns].filter(
      ({ searches }) => !log.some((line) => searches.some(({ test }) => test(line))),
    );
    assert.deepEqual(unused, []);
  });

  it('hide no real error among them', () => {
    const lines = groups.flatMap((group) => group.lines);
    const mixed = [...lines, ...FAULTS, ...lines];
    assert.deepEqual(offending(forCase(defaults, did(CAUSES, CAUSES, 100)), mixed), FAULTS);
  });

  it('pass when rsyslog folds them, even in a later case', () => {
    const lines = HEALTHY.filter(({ counted }) => !counted).flatMap((group) => group.lines);
    const folded = lines.map((line) => repeated(line, 3));
    assert.deepEqual(offending(forCase(defaults, did(CAUSES)), folded), []);
    assert.deepEqual(offending(forCase(defaults, did([], CAUSES)), folded), []);
    const flap = [repeated(labLines('link flap')[0], 3)];
    assert.deepEqual(offending(forCase(defaults, did([], ['route change'])), flap), flap);
  });

  it('fail in a flood, folded or not, and each window counts afresh', () => {
    const patterns = withPatterns(forCase(defaults, did(['LAG re-creation'], [], 4)), { ignore: [/other/] });
    const line = handler('PortChannel101');
    assert.deepEqual(offending(patterns, Array(6).fill(line)), [line, line]);
    assert.deepEqual(offending(patterns, [line, repeated(line, 3)]), []);
    assert.deepEqual(offending(patterns, [line, repeated(line, 4)]), [repeated(line, 4)]);
  });

  it("yield to the user's files, and to defaults: false", () => {
    const [match, ignore] = ['match', 'ignore'].map((name) => join(scratchFolder(), name));
    writeFileSync(match, 's, " ERR "');
    writeFileSync(ignore, 'r, "team handler", "getPortOperSpeed"');
    const lines = [...Array(5).fill(handler('PortChannel101')), ...labLines('link flap')];
    assert.deepEqual(offending(forCase(loadPatterns({ ...SETTINGS, ignore: [ignore] }), did([])), lines), []);
    const bare = loadPatterns({ ...SETTINGS, defaults: false, match: [match] });
    const all = [...lines, ...labLines('background')];
    assert.deepEqual(offending(forCase(bare, did(CAUSES, CAUSES, 9)), all), all);
  });

  it('pass `lagrun logs` for any cause, with one re-creation of each LAG', async () => {
    const path = join(scratchFolder(), 'syslog');
    const again = handler('PortChannel102');
    writeFileSync(path, asLog([...groups.flatMap(({ lines }) => lines), again, ...FAULTS, again]));
    assert.deepEqual(await lagrun(['logs', path]), { code: 1, stdout: asLog([...FAULTS, again]), stderr: '' });
  });
});
