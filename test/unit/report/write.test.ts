import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { parseStringPromise } from 'xml2js';
import { writeReports } from '../../../src/report/write.js';
import { scratchFolder } from '../../support/cli.js';
import { sampleCase, sampleCheck, sampleResults, sampleRun, sampleTestbed } from '../../support/results.js';

const NOT_XML = /[^\t\n\r\x20-\ud7ff\ue000-\ufffc\u{10000}-\u{10ffff}]/u;
const folder = scratchFolder();

async function write(results, options) {
  writeReports(folder, results, options);
  const [xml, page, summary] = ['junit.xml', 'index.html', 'summary.md'].map((name) =>
    readFileSync(join(folder, name), 'utf8'),
  );
  return { xml, page, summary, suite: (await parseStringPromise(xml)).testsuite };
}

const propertiesOf = (node) => Object.fromEntries(node.properties[0].property.map(({ $ }) => [$.name, $.value]));
const outcomeOf = (node) =>
  ['failure', 'error', 'skipped'].flatMap((tag) => (node[tag] ? `${tag} ${node[tag][0].$.type}` : [])).join();

/** A failing run with `text` in every field that a device or a user fills. */
function runSaying(text) {
  const fixed = new Set(['status', 'type', 'receive', 'family', 'startedAt']);
  const { cases, ...run } = sampleRun({ lagCount: 2, failing: true });
  const some = cases.filter(({ status }) => status !== 'passed').map((each) => ({ ...each, message: 'm' }));
  for (const each of some) each.traffic = each.traffic.slice(0, 1);
  const restore = { status: 'changed', differences: ['d'], recovered: ['r'] };
  const results = { ...run, cases: some, testbeds: [sampleTestbed({ problems: ['p'], restore })] };
  return JSON.parse(JSON.stringify(results), (key, value) =>
    typeof value === 'string' && !fixed.has(key) ? text + value : value,
  );
}

describe('junit.xml', () => {
  it("is one suite with SONiC's properties, none empty", async () => {
    const { suite } = await write(sampleResults({ testbeds: [sampleTestbed({ asic: '' })] }));
    assert.deepEqual(propertiesOf(suite), {
      topology: 't1-lag',
      testbed: 'lab-a',
      timestamp: '2026-03-04 02:00:00.250000',
      host: 'sample-dut',
      asic: 'unknown',
      platform: 'x86_64-kvm_x86_64-r0',
      hwsku: 'Force10-S6000',
      os_version: 'SONiC.202505.1',
      seed: '4711',
    });
    assert.deepEqual(suite.testcase[0].$, {
      classname: 'fallback.silent-peer',
      name: 'fallback/silent-peer [wave 1]',
      file: 'suites/fallback.spec.ts',
      line: '12',
      time: '14.000',
    });
    assert.equal(propertiesOf(suite.testcase[0]).end, '2026-03-04 02:00:14.250000');
    assert.equal(propertiesOf(suite.testcase[0]).CustomMsg, '{}');
  });

  it("tells the switch's failures from the testbed's, and counts them", async () => {
    const outcomes = {
      passed: '',
      failed: 'failure switch',
      'known-failure': 'skipped pytest.xfail',
      error: 'error testbed',
      skipped: 'skipped skipped',
      unfinished: 'error unfinished',
    };
    const cases = Object.keys(outcomes).map((status) => sampleCase({ status }));
    const { suite } = await write(sampleResults({ cases, exitCode: 1 }));
    assert.deepEqual(suite.testcase.map(outcomeOf), Object.values(outcomes));
    assert.deepEqual([suite.$.tests, suite.$.failures, suite.$.errors, suite.$.skipped], ['6', '1', '2', '2']);
  });

  it('gives the failed check, its hint and its rerun command', async () => {
    const checks = [sampleCheck({ status: 'failed', seen: '2', hint: 'Mark it.', rerun: 'lagrun run --lag X' })];
    const { suite } = await write(sampleResults({ cases: [sampleCase({ status: 'failed', checks })], exitCode: 1 }));
    const [failure] = suite.testcase[0].failure;
    assert.match(failure.$.message, /PortChannel101.*expected exactly 1 member forwarding, seen 2$/);
    assert.match(failure._, /Hint: Mark it\.\nRerun: lagrun run --lag X$/);
  });

  const changed = { status: 'changed', differences: ['min_links 1'], recovered: [] };
  for (const [said, fields] of [
    ['dut refused the login', { cases: [], testbeds: [sampleTestbed({ problems: ['dut refused the login'] })] }],
    ['The testbed was left changed', { testbeds: [sampleTestbed({ restore: changed })], exitCode: 4 }],
    ['No case ran', { cases: [], testbeds: [] }],
  ]) {
    it(`has an error case for "${said}", as the page and the summary say it too`, async () => {
      const { suite, page, summary } = await write(sampleResults({ exitCode: 3, ...fields }));
      assert.deepEqual([suite.$.errors, suite.testcase.at(-1).error[0].$.message], ['1', said]);
      assert.ok(page.includes(said) && summary.includes(said));
    });
  }

  it('stays valid whatever the devices printed', async () => {
    const awkward = fc.constantFrom(...'\0\x07\b\x1b\x85\r\uffff<&"😀', '\ud800', '\udc00', '\x1b[31m', ']]>');
    const property = fc.asyncProperty(fc.string({ unit: awkward, minLength: 4, maxLength: 30 }), async (text) => {
      const { xml, suite } = await write(runSaying(text));
      assert.doesNotMatch(xml, NOT_XML);
      assert.equal(suite.$.failures, '5');
    });
    await fc.assert(property, { seed: 1, numRuns: 12 });
  });
});

describe('index.html', () => {
  const gridRow = async (...cases) => {
    const { page } = await write(sampleResults({ testbeds: [sampleTestbed({}, 3)], cases: cases.map(sampleCase) }));
    const [row] = page.match(/<th scope="row">.*/);
    return [...row.matchAll(/<td(?: class="(.*?)")?>/g)].map(([, status]) => status ?? '').join('|');
  };
  const on = (lag, status) => sampleCheck({ lag: lag && `PortChannel${lag}`, status });

  it('judges each cell by its own checks, witnesses and the whole switch included', async () => {
    const checks = [on(101, 'passed'), on(102, 'known-failure'), on(103, 'failed'), on(undefined, 'failed')];
    assert.equal(await gridRow({ status: 'failed', checks }), 'failed|passed|known-failure|failed');
  });

  it('shows no pass for a LAG that was only a witness, was never checked, or whose case did not end', async () => {
    assert.equal(await gridRow({ checks: [on(103, 'passed')] }), '|passed|passed|');
    assert.equal(await gridRow({ status: 'failed', checks: [on(101, 'failed')] }), '|failed|unfinished|');
    const second = { status: 'skipped', lags: ['PortChannel103'] };
    assert.equal(await gridRow({ status: 'error', checks: [on(101, 'passed')] }, second), '|error|error|skipped');
  });

  it('marks the ports that are idle, or outside the band by more than chance', async () => {
    const counts = [
      [1250, 1000],
      [749, 1000],
      [1, 0],
      [0, 0],
      [10, 16],
      [0, 16],
    ];
    const ports = counts.map(([frames, expected], index) => ({ port: `p${index}`, frames, expected }));
    const traffic = [{ step: 's', family: 'ipv4', sent: 200, lost: 0, duplicated: 0, tolerance: 0.25, ports }];
    const { page } = await write(sampleResults({ cases: [sampleCase({ traffic })] }));
    assert.ok(page.includes('<p>✕ p1 (749, expected 1000), p2 (1, expected 0), p5 (0, expected 16)</p>'));
  });

  it('gives a fault on 64 LAGs one card, stays small, and has no link that leads nowhere', async () => {
    const { page, summary } = await write(sampleRun({ lagCount: 64, failing: true }));
    assert.equal(page.match(/class="card failed"/g).length, 3);
    assert.ok(page.length < 1_600_000 && summary.length < 4000, `${page.length} and ${summary.length} characters`);
    for (const id of new Set(page.match(/(?<=href="#)[^"]+/g))) assert.ok(page.includes(` id="${id}"`), id);
    assert.ok(page.includes('href="./files/fallback-silent-peer.pcap"'));
    assert.match(page, /64 other members/);
    assert.doesNotMatch(page, /<script|src=|https?:|NaN|undefined/);
  });

  it("keeps users' text as text", async () => {
    const results = runSaying('javascript:"><img src=x>');
    const { page } = await write(results, { baseline: { ...results, cases: [] } });
    assert.doesNotMatch(page, /<img|href="javascript/);
    assert.match(page, /&quot;&gt;&lt;img/);
  });
});

describe('summary.md', () => {
  it('names what changed since the baseline, as the page does', async () => {
    const run = (status, durationMs) =>
      sampleResults({ cases: [sampleCase({ status }), sampleCase({ id: 'flap/link', durationMs })] });
    const { summary, page } = await write(run('failed', 40_000), { baseline: run('passed', 20_000) });
    assert.match(summary, /#### New failures\n\n- `fallback\/silent-peer`/);
    assert.match(page, /<span class="new">new</);
    for (const text of [summary, page]) assert.ok(text.includes('20.0 s → 40.0 s (+100 %)'));
  });

  it("keeps users' text inside code spans", async () => {
    const results = runSaying('`` @evil\n\n# <evil> ` [evil](x)');
    const { summary } = await write(results, { baseline: { ...results, cases: [] } });
    assert.match(summary, /evil/);
    assert.doesNotMatch(summary.replace(/(?<!`)(`+)(?!`).*?(?<!`)\1(?!`)/g, ''), /evil/);
  });
});
