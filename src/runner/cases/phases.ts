import { randomUUID } from 'node:crypto';
import { type TestInfo, test } from '@playwright/test';
import { SwitchError } from '../../errors.js';
import { type LogWindow, MissingMarker, startLogWindow } from '../../logs/analyzer.js';
import type { LogPatterns } from '../../logs/patterns.js';
import type { Finding } from '../checks.js';
import { UNDO_STEP } from '../messages.js';
import { peerKey } from '../rig.js';
import { lagsOfRecreatingPeers } from './actions.js';
import { logFindings, shownErrors, subjectOf } from './log-findings.js';
import { waitForPeersBgp } from './peer-bgp.js';
import { type Health, switchFaults, waitUntilHealthy, waitUntilReady } from './readiness.js';
import type { CaseRecord } from './record.js';
import type { Scene } from './scene.js';
import { judge } from './verdicts.js';

const partsOf = ({ rig, observer, routing }: Scene) => ({ dut: rig.dut, observer, routing });

/** No later case could run on a testbed that is not ready, so that ends the run. */
export async function requireReady(scene: Scene): Promise<Health> {
  const { rig, record } = scene;
  record.halt = true;
  if ((await rig.journal.load()).length > 0) await rig.journal.undo();
  const health = await waitUntilReady(scene.plan, partsOf(scene), record.signal);
  await judge(record, 'BGP and routes', switchFaults(health));
  if (record.outcome().status === 'failed') throw new SwitchError('The routes were wrong before the case began.');
  record.halt = false;
  return health;
}

/** A witness may have gone down and come back between two looks, but its BGP sessions keep count. */
function witnessFindings({ plan, observer }: Scene, before: Health, after: Health): Finding[] {
  if (!plan.abilities.bgp) return [];
  return observer.witnesses.flatMap(({ name, neighbours }) =>
    neighbours.map(({ peer, address }) => {
      const drops = (after.sessions?.get(address)?.drops ?? 0) - (before.sessions?.get(address)?.drops ?? 0);
      const expected = `outside the wave, BGP with ${peer} (${address}) up throughout`;
      return { name: 'witness', lag: name, ok: drops <= 0, expected, seen: `${Math.max(0, drops)} drops` };
    }),
  );
}

/** Undoes the case's changes. Given the health `before`, it waits for that again, within the case's log window. */
export async function undoChanges(scene: Scene, before: Health | undefined): Promise<void> {
  const { rig, record, cleanUps } = scene;
  record.endBody();
  record.step = 'after the undo';
  await Promise.allSettled(cleanUps.map(async (cleanUp) => cleanUp()));
  await rig.journal.close();
  const changed = new Set(rig.journal.devices);
  // A case that has undone its own changes must still be seen to have recovered.
  if (changed.size === 0 && scene.causes.counts.size === 0) return;
  if (changed.size > 0) record.timeline.push({ type: 'action', atMs: record.elapsedMs, text: 'Undo' });
  scene.causes.undo(scene.wave.length);
  const inDoubt = lagsOfRecreatingPeers(scene).filter((lag) => changed.has(`peer ${peerKey(rig.testbed, lag)}`));
  if (changed.size > 0) await test.step(UNDO_STEP, () => rig.journal.undo());
  if (!before) return;
  const atPeers = await waitForPeersBgp(scene, inDoubt);
  const after = await waitUntilHealthy(scene.plan, partsOf(scene));
  await judge(record, 'recovers', [...after.findings, ...atPeers, ...witnessFindings(scene, before, after)]);
}

export interface OpenLogs {
  window: LogWindow;
  openedAtMs: number;
}

/** Without its markers no case's logs could be judged, so the first that goes missing ends the run. */
async function orHalt<T>(record: CaseRecord, work: () => Promise<T>): Promise<T> {
  return work().catch((error: unknown) => {
    if (error instanceof MissingMarker) record.halt = true;
    throw error;
  });
}

export async function initLogs({ rig, record }: Scene): Promise<OpenLogs> {
  const openedAtMs = record.elapsedMs;
  const id = `lagrun-${randomUUID().slice(0, 8)}`;
  return { window: await orHalt(record, async () => startLogWindow(await rig.dut.logSource(), id)), openedAtMs };
}

export async function analyzeLogs(scene: Scene, open: OpenLogs, patterns: LogPatterns, testInfo: TestInfo) {
  const { plan, rig, record } = scene;
  record.step = 'in the logs';
  const analysis = await orHalt(record, () => open.window.analyze(patterns, (line) => subjectOf(line, plan.lags).lag));
  const mask = (text: string) => rig.transcript.mask(text);
  await testInfo.attach('log excerpt', { body: mask(analysis.excerpt), contentType: 'text/plain' });
  for (const { text, atMs = 0 } of shownErrors(analysis, plan.lags)) {
    record.timeline.push({ type: 'log', atMs: open.openedAtMs + atMs, text: mask(text) });
  }
  await test.step('analyze the logs', () => judge(record, 'logs', logFindings(analysis, plan.lags, mask)));
}
