import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { PART_CHARS } from '../../../src/logs/lines.js';
import { parsePatternFile } from '../../../src/logs/pattern-file.js';
import { PatternSet } from '../../../src/logs/pattern-set.js';
import { loadPatterns, withPatterns } from '../../../src/logs/patterns.js';
import { LogScanner } from '../../../src/logs/scanner.js';
import { compileSearches } from '../../../src/logs/search.js';
import { millisecondsBetween } from '../../../src/logs/timestamps.js';
import { scratchFolder } from '../../support/cli.js';
import { python } from '../../support/python.js';

function load(texts, defaults = false) {
  const settings = { defaults, match: [], ignore: [], expect: [] };
  for (const [role, text] of Object.entries(texts)) {
    settings[role] = [join(scratchFolder(), `${role}.txt`)];
    writeFileSync(settings[role][0], text);
  }
  return loadPatterns(settings);
}

function scan(patterns, ...chunks) {
  const offending = [];
  const scanner = new LogScanner(patterns, (text, verdict) => verdict === 'offending' && offending.push(text));
  for (const chunk of chunks) scanner.push(chunk);
  scanner.end();
  return { offending, missing: scanner.missingExpected() };
}

describe('pattern files', () => {
  const texts = (file) => parsePatternFile(file, 'f').map(({ text }) => text);

  it('reads rows as Python does, and forgives stray spaces', () => {
    const file = '# a, "comment\n\n r , "a,b" ,, "say ""hi""", bare\t\nr, "x=\\"y\\".*"';
    assert.deepEqual(texts(file), ['a,b', 'say "hi"', 'bare', 'x=\\y\\".*"']);
  });

  it('ends a quote that is left open with its line', () => {
    assert.deepEqual(
      parsePatternFile('r, "a b\nr, "c"', 'file').map(({ text }) => text),
      ['a b', 'c'],
    );
  });

  it('reads back any quoted fields', () => {
    const property = fc.property(fc.array(fc.string({ minLength: 1 })), (fields) => {
      assert.deepEqual(texts(['r', ...fields.map((field) => `"${field.replaceAll('"', '""')}"`)].join(', ')), fields);
    });
    fc.assert(property, { seed: 2 });
  });

  it('generalises the spaces and numbers of a string', () => {
    const log = 'port  77 (Eth4) at 0xff\nport 1 (Eth8) at 0x1\nport 1 Eth4 at 0x1\n';
    const patterns = load({ match: 's, "port\u00a01 (Eth4) at 0x1A"' });
    assert.deepEqual(scan(patterns, log).offending, ['port  77 (Eth4) at 0xff']);
  });

  for (const [row, problem] of [
    ['x, "a"', /starts with "x"/],
    ['r, "a, b', /quote is never closed/],
    ['r, "(a"', /never closed/],
    ['r, "[z-a]"', /"\[z-a\]": Range out of order/],
    ['r, "a*+"', /possessive/],
    ['r, "(?>a)"', /\(\?> is not supported/],
    ['r, "(?x)a"', /is not supported/],
    ['r, "\\N{DASH}"', /\\N is not supported/],
  ]) {
    it(`refuses ${row} with its place`, () => {
      const message = new RegExp(`match\\.txt:2: .*${problem.source}`);
      assert.throws(() => load({ match: `# first\n${row}` }), { name: 'InputError', message });
    });
  }

  it("finds exactly what Python's re finds, for generated patterns", () => {
    const pieces = String.raw`a b ab aba é 1 \  . .* .* .*? .+ a* b+ a? a{,2} b{2} { } ] | ^ $ \A \Z \b \d \s
      \s+ \S \w+ \W \n \x61 \142 \< [^]] []a] [a-] [^\W1] [\S1] [\d+a-f] (a|b1) (?:ab)* (?=a) (?!b)
      (?<=a) (?#c) (?P<n>.)(?P=n)`;
    const piece = fc.constantFrom(...pieces.split(/(?<!\\)\s+/));
    const regex = fc.tuple(fc.constantFrom('', '', '', '(?i)'), fc.array(piece, { minLength: 1, maxLength: 5 }));
    const patterns = fc.sample(regex, { seed: 3, numRuns: 1200 }).map(([flags, parts]) => flags + parts.join(''));
    const text = fc.string({ unit: fc.constantFrom(...'aaabbbA1 é]{<٣'), maxLength: 9 });
    const lines = fc.sample(text, { seed: 4, numRuns: 150 }).map((line) => `${line}\n`);
    const valid = patterns.filter((pattern) => pattern.split('(?P<').length <= 2);
    const answers = python('[[bool(re.search(p, l)) for l in data[1]] for p in data[0]]', [valid, lines]);
    const compiled = valid.map((pattern) => ({ text: pattern, searches: compileSearches(pattern) }));
    const set = new PatternSet(compiled);
    for (const [lineIndex, line] of lines.entries()) {
      const found = new Set();
      set.test(line, found);
      const wrong = compiled.filter((pattern, index) => found.has(pattern) !== answers[index][lineIndex]);
      assert.deepEqual([line, ...wrong.map((pattern) => pattern.text)], [line]);
    }
  });
});

describe('judging log lines', () => {
  it('puts expect first, then match unless ignored', () => {
    const patterns = load({ match: 'r, ERR', ignore: 'r, noise', expect: 'r, wanted, "also$", never' });
    const log = 'ERR real\nERR noise\nERR noise wanted also\nERR wanted\nfine\nERR unfinished';
    assert.deepEqual(scan(patterns, log), { offending: ['ERR real', 'ERR unfinished'], missing: ['never'] });
  });

  it("adds a case's expressions without changing the shared ones", () => {
    const shared = load({ match: 'r, ERR' });
    const own = withPatterns(shared, { ignore: [/mine$/g], expect: [/absent/] });
    assert.deepEqual(scan(own, 'ERR mine\nERR mine\nERR other\n'), { offending: ['ERR other'], missing: ['absent'] });
    assert.deepEqual(scan(shared, 'ERR mine\n'), { offending: ['ERR mine'], missing: [] });
  });

  it('skips ignored spans, but not for a logged command, and reports one left open', () => {
    const [start, end] = ['start', 'end'].map((edge) => `sw INFO ${edge}-ignore-LogAnalyzer-x`);
    const command = 'sudo: admin : COMMAND=/usr/bin/logger start-ignore-LogAnalyzer-x';
    const { offending } = scan(
      load({ match: 'r, ERR' }),
      [command, 'ERR 1', start, 'ERR 2', end, 'ERR 3', start].join('\n'),
    );
    assert.deepEqual(offending.slice(0, -1), ['ERR 1', 'ERR 3']);
    assert.match(offending.at(-1), /no end-ignore marker follows/);
  });

  it('judges a very long line as a whole, wherever the text and the chunk boundaries fall', () => {
    const patterns = load({ match: 'r, "kernel:.*panic", "x$"', ignore: 'r, "kernel:.*harmless"' });
    const length = fc.oneof(fc.nat(3 * PART_CHARS), fc.integer({ min: PART_CHARS - 20, max: PART_CHARS }));
    const words = fc.shuffledSubarray(['panic', 'harmless']);
    const property = fc.property(length, words, length, (gap, chosen, cut) => {
      const log = `kernel: ${chosen.map((word) => 'x'.repeat(gap) + word).join('')}${'x'.repeat(gap)}.\r\nlast x\r\n`;
      const { offending } = scan(patterns, log.slice(0, cut), log.slice(cut));
      assert.equal(offending.pop(), 'last x');
      assert.deepEqual(
        offending.map((text) => /^kernel: .*panic/.test(text)),
        chosen.join() === 'panic' ? [true] : [],
      );
    });
    fc.assert(property, { seed: 5 });
  });

  it('by default catches faults, and excuses only the noise of re-creating a LAG', () => {
    const faults = [
      'ERR swss#orchagent: :- removeLag: Failed to remove ref count 3 LAG PortChannel101',
      'teamd_PortChannel101[4868]: Ethernet0: Failed to set port hardware address.',
      'CRIT pmon#thermalctld: too hot',
      'INFO swss#supervisord 2026-03-04 INFO exited: orchagent (terminated by SIGABRT; not expected)',
      'INFO kernel: [ 91.5] teamd[77]: segfault at 0 ip 00007f',
      'WARNING kernel: [ 91.5] Call Trace:',
    ];
    const noise = [
      "ERR teamd#tlm_teamd: :- get_dump: Can't get dump for LAG 'PortChannel101'. Skipping",
      'ERR swss#orchagent: :- removeLag: Failed to remove non-empty LAG PortChannel101',
      'ERR kernel: [ 9.1] PortChannel101: Device Ethernet0 is up. Set it down before adding it as a team port',
      'teamd_PortChannel101[4868]: Ethernet0: Failed to enable active port.',
      'NOTICE swss#orchagent: :- updatePortOperStatus: Port Ethernet4 oper state set from up to down',
    ];
    const stamp = (lines) => lines.map((line) => `Mar  4 09:15:02.123456 sw1 ${line}`);
    assert.deepEqual(scan(load({}, true), stamp([...noise, ...faults]).join('\n')).offending, stamp(faults));
  });

  it('times lines in each format, across New Year and out of order', () => {
    for (const [start, line, elapsed] of [
      ['Dec 31 23:59:59.500000 sw', 'Jan  1 00:00:01.000000 sw', 1500],
      ['2026 Mar  4 09:15:02.100000 sw', '2026 Mar  4 09:15:02.000000 sw', -100],
      ['2026-03-04T09:15:02.100000+01:00 sw', '2026-03-04T09:15:04.100000+01:00 sw', 2000],
      ['Mar  4 09:15:02 sw', 'no time here', undefined],
    ]) {
      assert.equal(millisecondsBetween(start, line), elapsed);
    }
  });
});
