// Tests that need rights are skipped loudly where those are missing. In CI they fail instead.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { missingRights } from '../../lab/client/rights.js';

const inCi = !['', '0', 'false'].includes(process.env.CI?.toLowerCase() ?? '');
const skipped = new Map();

process.on('exit', () => {
  const rule = '!'.repeat(100);
  for (const [reason, titles] of skipped) {
    const list = titles.map((title) => `  - ${title}`).join('\n');
    console.error(`${rule}\nSKIPPED, so this is not a full pass:\n${list}\nWhy: ${reason}\n${rule}\n`);
  }
});

/** Gives `describe`, or what stands in for it if there is a `reason` why the tests cannot run. */
function describeUnless(reason) {
  if (!reason) return describe;
  return (title, body) => {
    if (inCi) return describe(title, () => it('must not be skipped in CI', () => assert.fail(reason)));
    skipped.set(reason, [...(skipped.get(reason) ?? []), title]);
    return describe.skip(title, body);
  };
}

let labDescribe;

/** For tests that need what a lab needs. Their commands have no terminal, so sudo cannot ask for a password. */
export function describeAsRoot(title, body) {
  labDescribe ??= describeUnless(missingRights(false));
  return labDescribe(title, body);
}

/** For tests that need `unshare` to succeed with these arguments. */
export function describeIfUnshare(args) {
  const env = { ...process.env, PATH: `${process.env.PATH}:/usr/sbin:/sbin` };
  const { status, stderr, error } = spawnSync('unshare', args, { encoding: 'utf8', env });
  const fix =
    'Allow user namespaces; in Docker, add --cap-add SYS_ADMIN --security-opt apparmor=unconfined, or --privileged.';
  return describeUnless(
    status !== 0 && `"unshare ${args.join(' ')}" fails (${error?.message ?? stderr.trim()}).\n${fix}`,
  );
}
