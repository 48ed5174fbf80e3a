import { test } from '@playwright/test';
import type { Finding } from '../checks/finding.js';
import { subjectOf } from '../checks/log-findings.js';
import { allOk } from '../checks/observer.js';
import { waitForPeersBgp } from '../checks/peer-bgp.js';
import { type Health, switchFaults, waitUntilHealthy, waitUntilReady } from '../checks/readiness.js';
import { readBoot, rebootFindings } from '../checks/reboot.js';
import type { RunningCase } from '../checks/running-case.js';
import { judge } from '../checks/verdicts.js';
import { UndoFailed } from '../safety/journal.js';
import { peerKey } from '../testbed/connections.js';
import { Deadline } from '../util/deadline.js';
import { SwitchError } from '../util/errors.js';
import { lagsOfRecreatingPeers } from './actions.js';
import { UNDO_STEP } from './messages.js';

const partsOf = ({ connections, observer, routing }: RunningCase) => ({ dut: connections.dut, observer, routing });

/**
 * No later case could run on a testbed that is not ready, so that ends the run. A `harmless` case goes ahead on a switch
 * that only disagrees with its configuration, to show what that does to frames.
 */
export async function requireReady(testCase: RunningCase, harmless: boolean): Promise<Health> {
  const { connections, record } = testCase;
  record.halt = true;
  // What a worker left as it died. While settings are shared, this one has been alive all along.
  if (!connections.journal.keepsChanges && (await connections.journal.load()).length > 0) {
    testCase.causes.undo(0, testCase.plan.selected.length);
    await connections.journal.undo();
  }
  const [health, boot] = await Promise.all([
    waitUntilReady(testCase.plan, partsOf(testCase), record.signal),
    readBoot(connections.dut.host),
  ]);
  record.switchMs += health.delayMs ?? 0;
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
async function checkNoReboot({ plan, connections, record }: RunningCase, { boot }: Health): Promise<boolean> {
  const findings = boot
    ? await rebootFindings(connections.dut.host, boot, new Deadline(plan.testbed.deadlines.reboot * 1000))
    : [];
  await judge(record, 'stays up', findings);
  if (allOk(findings)) return findings.length > 0;
  record.halt = true;
  plan.bootedAt = Date.now();
  return false;
}

/** A witness may have gone down and come back between two looks, but its BGP sessions keep count. */
function witnessFindings({ plan, observer }: RunningCase, before: Health, after: Health): Finding[] {
  if (!plan.abilities.bgp || !after.sessions) return [];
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

/** Whether an undo leaves the settings that the case shares with others, or takes them back too. */
export type UndoScope = 'own changes' | 'everything';

/** A DUT that accepts the undo and does not carry it out has failed. A device that cannot be reached has not. */
export async function undoJournal(testCase: RunningCase, scope: UndoScope): Promise<void> {
  const { connections, record, observer, wave, causes, sharedLags } = testCase;
  const { journal } = connections;
  record.mark('Undo');
  // A case that leaves a LAG out may be the one to take back the settings that an earlier case gave it.
  const remade = scope === 'everything' && journal.keepsChanges ? [...sharedLags.keys()] : [];
  observer.dismissWitnesses(remade);
  causes.undo(wave.length, remade.length);
  if (scope === 'everything') sharedLags.clear();
  try {
    await (scope === 'everything' ? journal.undo() : journal.undoSinceKept());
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

async function undoAndRecover(testCase: RunningCase, before: Health | undefined, scope: UndoScope): Promise<void> {
  const { connections, record } = testCase;
  const { journal } = connections;
  const changed = new Set(scope === 'everything' ? journal.devices : journal.devicesSinceKept);
  if (scope === 'everything' && changed.size === 0) testCase.sharedLags.clear();
  // A case that has undone its own changes must still be seen to have recovered.
  if (changed.size === 0 && testCase.causes.counts.size === 0) return;
  const inDoubt = lagsOfRecreatingPeers(testCase).filter((lag) =>
    changed.has(`peer ${peerKey(connections.testbed, lag)}`),
  );
  if (changed.size > 0) await test.step(UNDO_STEP, () => undoJournal(testCase, scope));
  if (!before) return;
  const atPeers = await waitForPeersBgp(testCase, inDoubt);
  const after = await waitUntilHealthy(testCase.plan, partsOf(testCase));
  record.switchMs += after.delayMs ?? 0;
  // A known bug may leave a LAG stuck until it is made anew, so its recovery is judged only after that.
  if (journal.keepsChanges && record.hasKnownFailure() && !allOk(after.findings)) {
    return undoAndRecover(testCase, before, 'everything');
  }
  await judge(record, 'recovers', [...after.findings, ...atPeers, ...witnessFindings(testCase, before, after)]);
  // The next case would find the same, and could only blame the testbed for it. Shared LAGs have yet to be made anew.
  const unhealthy = after.findings.some((finding) => !finding.ok && !record.isKnown(finding));
  if (unhealthy && !journal.keepsChanges) record.halt = true;
}

/**
 * Undoes the case's changes. Given the health `before`, it waits for that again, within the case's log window.
 * Shared settings stay only if they are `wantedNext` and nothing has gone wrong, so that no fault is handed on.
 */
export async function undoChanges(
  testCase: RunningCase,
  before: Health | undefined,
  wantedNext = false,
): Promise<void> {
  const { connections, record, cleanUps } = testCase;
  record.endBody();
  await Promise.allSettled(cleanUps.splice(0).map(async (cleanUp) => cleanUp()));
  await connections.journal.close();
  const stayedUp = before && (await checkNoReboot(testCase, before));
  record.step = 'after the undo';
  try {
    await undoAndRecover(testCase, before, wantedNext && record.isClean ? 'own changes' : 'everything');
  } finally {
    if (stayedUp) await checkNoReboot(testCase, before);
  }
}
