import { expect as baseExpect, test } from '@playwright/test';
import type { CheckResult } from '../report/results.js';
import { describeCheck } from '../report/verdict.js';
import { groupBy } from '../util/group.js';
import type { Finding } from './finding.js';
import type { CaseRecord } from './record.js';

const expect = baseExpect.extend({
  toHold(check: CheckResult) {
    return {
      pass: check.status !== 'failed',
      message: () => [describeCheck(check), check.hint ?? ''].join('\n').trim(),
    };
  },
});

function assertAll(checks: readonly CheckResult[]): void {
  for (const check of checks) if (check.status === 'failed') expect.soft(check, check.name).toHold();
}

/** Records findings, with a Playwright step for each LAG. A failure lets the case go on, so every LAG gets a verdict. */
export async function judge(record: CaseRecord, subject: string, findings: readonly Finding[]): Promise<void> {
  const checks = findings.map((finding) => record.add(finding));
  for (const own of groupBy(checks, ({ lag }) => lag))
    await test.step(`${own[0].lag ?? 'Switch'}: ${subject}`, () => assertAll(own));
}
