import assert from 'node:assert/strict';
import { platformLimits } from '../../../src/devices/platforms.js';
import { releaseOf } from '../../../src/devices/sonic/outputs.js';

const lacks = (asic, release, overrides) => Object.keys(platformLimits({ asic, release }, overrides)).sort();

describe("a platform's limits", () => {
  for (const [asic, release, expected] of [
    ['vs', undefined, ['hashesPorts']],
    ['vs', 202411, ['hashesPorts']],
    ['vs', 202311, ['hashesPorts', 'operStatusInStateDb']],
    ['vs', 202305, ['counters', 'hashesPorts', 'operStatusInStateDb']],
    ['vs', 202205, ['counters', 'fastRate', 'hashesPorts', 'operStatusInStateDb', 'retryCount']],
    ['broadcom', undefined, []],
    ['broadcom', 202411, ['dropsOnIdleMember']],
    ['mellanox', 202511, ['dropsOnIdleMember']],
    ['cisco-8000', 202205, ['fastRate', 'operStatusInStateDb', 'retryCount']],
    ['cisco-8000', 202211, ['operStatusInStateDb', 'retryCount']],
    ['cisco-8000', 202405, ['operStatusInStateDb']],
    ['none', undefined, []],
  ]) {
    it(`follow from ${asic} on ${release ?? 'master'}`, () => {
      assert.deepEqual(lacks(asic, release), expected);
    });
  }

  it('give way to the testbed file, in both directions', () => {
    assert.deepEqual(lacks('vs', undefined, { hashesPorts: true, counters: false }), ['counters']);
  });
});

describe("SONiC's release", () => {
  for (const [version, branch, release, expected] of [
    ['202411.812345-0a1b2c3d4', '202411', '202411', 202411],
    ['master.202205-202211abc', 'master', 'none', undefined],
    ['HEAD.0-dirty-20260105.101500', 'HEAD', 'none', undefined],
    ['HEAD.0-dirty-20260105.101500', 'HEAD', '202305', 202305],
    ['20220531.42', 'HEAD', 'none', 202205],
    ['vendor.7', 'vendor_202205_rc', 'none', 202205],
  ]) {
    it(`is ${expected} for ${version} on branch ${branch}, release ${release}`, () => {
      const text = `---\nbuild_version: '${version}'\nbranch: '${branch}'\nrelease: '${release}'\n`;
      assert.equal(releaseOf(text), expected);
    });
  }
});
