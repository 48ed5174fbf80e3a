import type { TestInfo } from '@playwright/test';
import type { CaseRecord } from '../checks/record.js';
import type { TrafficCounts } from '../report/results.js';
import type { Transcript } from '../ssh/transcript.js';
import { OUTCOME_ATTACHMENT } from './messages.js';

function formatCounts({ step, family, sent, lost, duplicated, ports }: TrafficCounts): string {
  const rows = ports.map(({ port, lag = '', frames, expected }) => {
    return `  ${port.padEnd(16)} ${lag.padEnd(16)} ${String(frames).padStart(7)} ${String(expected).padStart(10)}`;
  });
  const heading = `  ${'port'.padEnd(16)} ${'LAG'.padEnd(16)}  frames even share`;
  return [`${step}, ${family}: ${sent} sent, ${lost} lost, ${duplicated} duplicated`, heading, ...rows, ''].join('\n');
}

/** Attaches what a case leaves behind: for people, and for the reporter. */
export async function attachEvidence(
  testInfo: TestInfo,
  record: CaseRecord,
  transcript: Transcript,
  commands: string[],
) {
  const attach = (name: string, body: string) => testInfo.attach(name, { body, contentType: 'text/plain' });
  await attach('SSH transcript', transcript.take());
  if (record.traffic.length > 0) await attach('per-port counts', record.traffic.map(formatCounts).join('\n'));
  for (const note of record.notes) testInfo.annotations.push({ type: 'left out', description: note });
  const outcome = record.outcome();
  const known = outcome.checks.filter((check) => check.status === 'known-failure');
  for (const description of new Set(known.map((check) => `${check.name}: ${check.reason}`))) {
    testInfo.annotations.push({ type: 'known issue', description });
  }
  await attach(
    OUTCOME_ATTACHMENT,
    JSON.stringify({ ...outcome, commands: commands.map((line) => transcript.mask(line)) }),
  );
}
