import assert from 'node:assert/strict';
import { readdirSync } from 'node:fs';
import { lagrunVersion } from '../../../src/util/paths.js';
import { lagrun, scratchFolder } from '../../support/cli.js';

describe('the command line', () => {
  const commandsIn = (help) =>
    [
      ...help
        .split('Commands:')[1]
        .split('\n\n')[0]
        .matchAll(/^ {2}([a-z]+) /gm),
    ]
      .map(([, name]) => name)
      .filter((name) => name !== 'help');

  it('has an example in the help of every command', async () => {
    const top = commandsIn((await lagrun(['--help'])).stdout);
    const lab = commandsIn((await lagrun(['lab', '--help'])).stdout);
    assert.ok(top.includes('run') && lab.includes('up'));
    for (const words of [...top.map((name) => [name]), ...lab.map((name) => ['lab', name])]) {
      const { code, stdout } = await lagrun([...words, '--help']);
      assert.equal(code, 0);
      assert.match(stdout, new RegExp(`Examples?:\\n.*lagrun ${words.join(' ')}`));
    }
  });

  it('gives its version', async () => assert.equal((await lagrun(['--version'])).stdout.trim(), lagrunVersion()));

  for (const [args, message] of [
    [[], /--testbed FILE/],
    [['--lab', 't9'], /Unknown topology t9/],
    [['--testbed', 'absent.yaml'], /absent.yaml/],
    [['--lab', 't0', '--wave', '0'], /whole number from 1/],
    [['--lab', 't0', '--grep', '('], /Invalid regular expression/],
    [['--lab', 't0', '--shard', '3/2'], /such as 1\/2/],
    [['--lab', 't0', '--suites', 'absent'], /no such folder/],
  ]) {
    it(`refuses "run ${args.join(' ')}" with exit 2, and writes nothing`, async () => {
      const cwd = scratchFolder();
      const { code, stderr } = await lagrun(['run', ...args], { cwd });
      assert.match(stderr, message);
      assert.deepEqual([code, readdirSync(cwd)], [2, []]);
    });
  }
});
