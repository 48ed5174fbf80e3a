import { randomUUID } from 'node:crypto';
import { type TestInfo, test } from '@playwright/test';
import { Deadline } from '../../deadline.js';
import { SwitchError } from '../../errors.js';
import { type LogWindow, MissingMarker, startLogWindow } from '../../logs/analyzer.js';
import type { LogPatterns } from '../../logs/patterns.js';
import { UndoFailed } from '../../safety/journal.js';
import type { Finding } from '../checks.js';
import { UNDO_STEP } from '../messages.js';
import { peerKey } from '../rig.js';
import { lagsOfRecreatingPeers } from './actions.js';
import { logFindings, shownErrors, subjectOf } from './log-findings.js';
import { allOk } from './observer.js';
import { waitForPeersBgp } from './peer-bgp.js';
import { type Health, switchFaults, waitUntilHealthy, waitUntilReady } from './readiness.js';
import { readBoot, rebootFindings } from './reboot.js';
import type { CaseRecord } from './record.js';
import type { Scene } from './scene.js';
import { judge } from './verdicts.js';

const partsOf = ({ rig, observer, routing }: Scene) => ({ dut: rig.dut, observer, routing });

/**
 * No later case could run on a testbed that is not ready, so that ends the run. A `harmless` case goes ahead on a switch
 * that only disagrees with its configuration, to show what that does to frames.
 */
export async function requireReady(scene: Scene, harmless: boolean): Promise<Health> {
  const { rig, record } = scene;
  record.halt = true;
  if ((await rig.journal.load()).length > 0) await rig.journal.undo();
  const [health, boot] = await Promise.all([
    waitUntilReady(scene.plan, partsOf(scene), record.signal),
    readBoot(rig.dut.host),
  ]);
  const findings = switchFaults(health, (finding) => record.isKnown(finding));
  await judge(record, 'ready', findings);
  const faults = findings.filter((finding) => !finding.ok && !record.isKnown(finding));
  if (faults.some(({ name }) => !harmless || name !== 'config-applied')) {
    throw new SwitchError('The switch was at fault before the case began, so the run ends here.');
  }
  record.halt = faults.length > 0;
  return { ...health, boot };
}

/** A DUT that has restarted runs its saved configuration, so the run ends. Says whether it was seen to stay up. */
async function checkNoReboot({ plan, rig, record }: Scene, { boot }: Health): Promise<boolean> {
  const findings = boot
    ? await rebootFindings(rig.dut.host, boot, new Deadline(plan.testbed.deadlines.reboot * 1000))
    : [];
  await judge(record, 'stays up', findings);
  if (allOk(findings)) return findings.length > 0;
  record.halt = true;
  plan.bootedAt = Date.now();
  return false;
}

/** A witness may have gone down and come back between two looks, but its BGP sessions keep count. */
function witnessFindings({ plan, observer }: Scene, before: Health, after: Health): Finding[] {
  if (!plan.abilities.bgp) return [];
  return observer.witnesses.flatMap(({ name, neighbours }) =>
    neighbours.map(({ peer, address }) => {
      const drops = (after.sessions?.get(address)?.drops ?? 0) - (before.sessions?.get(address)?.drops ?? 0);
      const expected = `outside the wave, BGP with ${peer} (${address}) up throughout`;
      return {
        name: 'witness',
        lag: name,
        ok: drops === 0,
        expected,
        seen: drops < 0 ? 'BGP restarted' : `${drops} drops`,
      };
    }),
  );
}

/** A DUT that accepts the undo and does not carry it out has failed. A device that cannot be reached has not. */
export async function undoJournal({ rig, record, wave }: Scene): Promise<void> {
  try {
    await rig.journal.undo();
  } catch (error) {
    if (error instanceof UndoFailed && error.switchFault) {
      const { switchFault: seen } = error;
      const expected = 'it back as first found';
      record.halt = true;
      await judge(record, 'comes back', [
        { name: 'lag-restored', lag: subjectOf(seen, wave).lag, ok: false, expected, seen },
      ]);
    }
    throw error;
  }
}

async function undoAndRecover(scene: Scene, before: Health | undefined): Promise<void> {
  const { rig, record } = scene;
  const changed = new Set(rig.journal.devices);
  // A case that has undone its own changes must still be seen to have recovered.
  if (changed.size === 0 && scene.causes.counts.size === 0) return;
  if (changed.size > 0) record.timeline.push({ type: 'action', atMs: record.elapsedMs, text: 'Undo' });
  scene.causes.undo(scene.wave.length);
  const inDoubt = lagsOfRecreatingPeers(scene).filter((lag) => changed.has(`peer ${peerKey(rig.testbed, lag)}`));
  if (changed.size > 0) await test.step(UNDO_STEP, () => undoJournal(scene));
  if (!before) return;
  const atPeers = await waitForPeersBgp(scene, inDoubt);
  const after = await waitUntilHealthy(scene.plan, partsOf(scene));
  await judge(record, 'recovers', [...after.findings, ...atPeers, ...witnessFindings(scene, before, after)]);
  // The next case would find the same, and could only blame the testbed for it.
  if (after.findings.some((finding) => !finding.ok && !record.isKnown(finding))) record.halt = true;
}

/** Undoes the case's changes. Given the health `before`, it waits for that again, within the case's log window. */
export async function undoChanges(scene: Scene, before: Health | undefined): Promise<void> {
  const { rig, record, cleanUps } = scene;
  record.endBody();
  await Promise.allSettled(cleanUps.map(async (cleanUp) => cleanUp()));
  await rig.journal.close();
  const stayedUp = before && (await checkNoReboot(scene, before));
  record.step = 'after the undo';
  try {
    await undoAndRecover(scene, before);
  } finally {
    if (stayedUp) await checkNoReboot(scene, before);
  }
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
