import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { lagrun, scratchFolder } from '../../support/cli.js';

describe('lagrun logs', () => {
  const cwd = scratchFolder();
  const logs = (...args) => lagrun(['logs', ...args], { cwd });
  const log = 'sw ERR één\nsw INFO odd\nsw CRIT two\n';
  before(() => {
    const files = {
      syslog: log,
      'syslog.gz': gzipSync(log),
      'utf16.log': Buffer.from(`\ufeff${log.replaceAll('\n', '\r\n')}`, 'utf16le'),
      'cut.gz': gzipSync('sw INFO fine\n').subarray(0, 20),
      'syslog.xz': Buffer.from('fd377a585a0000', 'hex'),
      odd: 'r, odd',
      one: 's, één',
      two: 'r, two',
      never: 'r, never',
    };
    for (const [name, content] of Object.entries(files)) writeFileSync(join(cwd, name), content);
  });

  for (const name of ['syslog', 'syslog.gz', 'utf16.log']) {
    it(`prints the offending lines of ${name}`, async () => {
      assert.deepEqual(await logs(name), { code: 1, stdout: 'sw ERR één\nsw CRIT two\n', stderr: '' });
    });
  }

  it('drops the defaults only for --match', async () => {
    assert.equal((await logs('syslog', '--match', 'odd')).stdout, 'sw INFO odd\n');
    assert.deepEqual(await logs('syslog', '--ignore', 'one', '--ignore', 'two'), { code: 0, stdout: '', stderr: '' });
  });

  it('fails when an expected line is missing', async () => {
    const result = await logs('syslog', '--match', 'odd', '--expect', 'odd', '--expect', 'never');
    assert.deepEqual(result, { code: 1, stdout: '', stderr: 'expected but never seen: never\n' });
  });

  for (const name of ['absent', '.', 'cut.gz', 'syslog.xz']) {
    it(`refuses the log ${name}`, async () => {
      const { code, stderr } = await logs(name);
      assert.equal(code, 2);
      assert.match(stderr, new RegExp(`^lagrun: ${name}: cannot read the log [^\n]+\n$`));
    });
  }
});
