import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, join } from 'node:path';
import fc from 'fast-check';
import { stringify } from 'yaml';
import { loadTestbed, placeInTestbed } from '../../../src/testbed/testbed-file.js';
import { packagePath } from '../../../src/util/paths.js';
import { testbedJsonSchema } from '../../support/json-schema.js';
import { acceptsOrRefuses, refusal, seeded, shipped, writeScratch } from './fixtures.js';

const example = packagePath('topologies', 'example-testbed.yaml');
const minimal = 'version: 1\nname: lab\ntopology: t0\ndut:\n  host: dut\n  user: admin\n';
const load = (text, options) => loadTestbed(writeScratch('tb.yaml', text), options);
const refused = (text) => refusal(() => load(text)).replace(/\S*tb\.yaml/g, 'tb');

describe('a testbed file', () => {
  it('gets its defaults', () => {
    const { dut, tolerance, peers, logs } = load(minimal);
    assert.deepEqual(dut, { host: 'dut', user: 'admin', port: 22, kind: 'sonic' });
    assert.deepEqual([tolerance, peers, logs.defaults], [0.25, {}, true]);
  });

  it('has an example that fits the shipped t0', () => {
    const { peers, fanouts } = loadTestbed(example);
    const t0 = shipped('t0');
    assert.deepEqual(Object.keys(peers), [...new Set(t0.bgp.map(({ peer }) => peer))]);
    assert.deepEqual([peers.ARISTA02T1.host, peers.ARISTA02T1.passwordEnv], ['vm0101.example.net', 'EOS_PASSWORD']);
    assert.deepEqual(
      Object.keys(fanouts['fanout-1'].ports),
      t0.lags.flatMap((lag) => lag.members),
    );
  });

  it('has a current JSON Schema (test/support/regenerate.ts writes it)', () => {
    assert.equal(readFileSync(packagePath('schemas', 'testbed.schema.json'), 'utf8'), testbedJsonSchema());
  });

  it('has every key in the manual', () => {
    const manual = readFileSync(packagePath('docs', 'testbed-file.md'), 'utf8');
    JSON.stringify(JSON.parse(testbedJsonSchema()), (key, value) => {
      for (const name of key === 'properties' ? Object.keys(value) : [])
        assert.ok(manual.includes(`\`${name}\``), name);
      // The options of a mode have a page of their own.
      return key === 'modes' ? undefined : value;
    });
  });

  it('takes values as people type them', () => {
    const values = '  port: "2222"\n  agent:\u00a0True\n  skipHostKeyCheck: no\n  kind: SONiC\npeers:\n';
    const typed = minimal.replace('lab', '007') + values;
    const { name, dut, peers } = load(Buffer.from(`\ufeff${typed.replaceAll('\n', ' \r\n')}`, 'utf16le'));
    assert.deepEqual(
      [name, dut.port, dut.agent, dut.skipHostKeyCheck, dut.kind, peers],
      ['007', 2222, true, false, 'sonic', {}],
    );
  });

  it('makes paths absolute, from its own folder or from ~', () => {
    const path = writeScratch(
      'tb.yaml',
      `${minimal}  jump: {host: j, user: u, key: id}\ntemplates: ~/\nlogs: {ignore: [id]}`,
    );
    const id = join(dirname(path), 'id');
    writeFileSync(id, '');
    const { dut, templates, logs } = loadTestbed(path);
    assert.deepEqual([dut.jump.key, logs.ignore, templates], [id, [id], homedir()]);
  });

  it('needs only the files of its logins for a restore', () => {
    assert.match(load(`${minimal}minigraph: absent.xml`, { loginsOnly: true }).minigraph, /^\/.*absent.xml$/);
    assert.match(
      refusal(() => load(`${minimal}  key: absent`, { loginsOnly: true })),
      /dut.key names a file that/,
    );
  });

  it('names the minigraph and port table of a plain Linux DUT, except for a restore', () => {
    const plain = `${minimal}  kind: bonding\n`;
    assert.match(refused(plain), /tb:7: dut.kind is bonding, a host that keeps no minigraph.*\n.*keeps no portConfig/);
    assert.equal(load(plain, { loginsOnly: true }).dut.kind, 'bonding');
  });

  it('has all its problems listed by line', () => {
    const mistyped = minimal.replace('t0', 't1lag').replace('host', 'hots');
    const text = `${mistyped}  port: 70000\n  user: root\nminigraph: none.xml\ntolerance: 25%`;
    assert.deepEqual(
      refused(text)
        .replace(/\S*none/, 'none')
        .split('\n  '),
      [
        'The testbed file has 6 problems:',
        'tb:4: dut.host is missing.',
        'tb:5: dut.hots is not a known key. Did you mean host?',
        'tb:7: dut.port must be at most 65535.',
        'tb:8: user is given twice.',
        'tb:9: minigraph names a file that does not exist: none.xml',
        'tb:10: tolerance must be a number.',
      ],
    );
  });

  it('never has a secret in it repeated', () => {
    assert.match(refused(`${minimal}  password: hunter2`), /^tb:7: dut.password .* passwordEnv/);
    assert.match(refused(`${minimal}peers: {a: {host: h, user: u, enable_password: x}}`), /enablePasswordEnv/);
    for (const line of [
      'password: hunter2',
      'password:hunter2',
      'password: *hunter2',
      'password: >hunter2',
      'password: "\\hunter2',
      'password: !hunter2 x',
      'passwordEnv: hunter2!',
      'kind: hunter2',
      'jump: {host: "admin:hunter2@jump", user: u}',
      'jump: {password:hunter2}',
      'key: |\n    -----BEGIN KEY-----\n    hunter2',
    ]) {
      assert.doesNotMatch(refused(`${minimal}  ${line}\n`), /unter2/);
    }
  });

  it('asks for an upgrade when it is newer', () => {
    assert.match(refused('version: 2\nfuture: true'), /^tb:1: .*version 2.*Upgrade lagrun.$/);
  });

  it('is refused with the cause when it is not YAML', () => {
    assert.match(refused(minimal.replace('  host', '\thost')), /^tb:5: broken YAML: indent with spaces/);
    assert.match(refused(`\`\`\`yaml\n${minimal}\`\`\``), /Markdown fence/);
    assert.match(refused(''), /not a testbed file/);
  });

  it('is refused beyond the limits', () => {
    const levels = Array.from({ length: 9 }, (_, n) => `a${n + 1}: &a${n + 1} [${Array(9).fill(`*a${n}`)}]`);
    assert.match(refused(['a0: &a0 x', ...levels].join('\n')), /aliases expanded.*over 100000/);
    assert.match(refused('a: &a [*a]'), /no anchor before it/);
    for (const opening of ['[', '- ', '? ']) assert.match(refused(opening.repeat(50_000)), /limit of 32/);
    assert.match(refused('#'.repeat(600_000)), /limit of 512 KB/);
  });

  it('can share one login among hundreds of peers', () => {
    const peers = Array.from({ length: 300 }, (_, n) => `  p${n}: {<<: *eos, port: ${n + 1}}`);
    const testbed = load(`${minimal}peers:\n  first: &eos {host: h, user: u}\n${peers.join('\n')}`);
    assert.deepEqual(testbed.peers.p299, { host: 'h', user: 'u', port: 300, kind: 'eos' });
  });

  it('gives the place of a key, or of its nearest parent', () => {
    const path = writeScratch('tb.yaml', `${minimal}knownIssues:\n  - check: a\n    reason: b`);
    assert.equal(placeInTestbed(path, ['knownIssues', 0, 'reason']), `${path}:9`);
    assert.equal(placeInTestbed(path, ['dut', 'jump', 'host']), `${path}:4`);
  });

  it('never crashes on an arbitrary value or stray text', () => {
    const text = readFileSync(example, 'utf8');
    const path = writeScratch('tb.yaml', '');
    const key = fc.constantFrom('dut', 'peers', 'logs', 'knownIssues', 'topology', 'version', 'constructor');
    const property = fc.property(key, fc.jsonValue(), fc.nat(text.length), fc.string(), (name, value, at, stray) => {
      for (const written of [stringify({ version: 1, [name]: value }), text.slice(0, at) + stray + text.slice(at)]) {
        writeFileSync(path, written);
        acceptsOrRefuses(() => loadTestbed(path));
      }
    });
    fc.assert(property, { ...seeded, numRuns: 60 });
  });
});
