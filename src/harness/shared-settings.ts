import { isDeepStrictEqual } from 'node:util';
import { test } from '@playwright/test';
import { checkRoutes } from '../checks/route-checks.js';
import type { RunningCase, SharedLag } from '../checks/running-case.js';
import { bundled } from '../checks/state/bundling.js';
import type { LagSettings } from '../model/lag-state.js';
import { allMembers } from '../model/lags.js';
import { InputError } from '../util/errors.js';
import { mapOf } from '../util/maps.js';
import { dutActions } from './actions.js';
import { SETTINGS_STEP } from './messages.js';
import { undoJournal } from './phases.js';
import type { WaveSettings } from './schedule.js';
import { checkAsRemembered, rememberLags, stateChecks } from './state-checks.js';

/** What the last set changed and this one does not name goes back to what was first found. */
function changeTo(wanted: Partial<LagSettings>, { firstFound, settings }: SharedLag): Partial<LagSettings> {
  const named = Object.entries(wanted).filter(([, value]) => value !== undefined);
  const found = Object.entries(firstFound.state ?? {}).filter(([key]) => key in settings);
  return Object.fromEntries([...found, ...named]);
}

/** Takes the wave's LAGs from the settings that they have straight to those wanted. Says whether any was changed. */
export async function applySettings(testCase: RunningCase, wanted: WaveSettings): Promise<boolean> {
  const { connections, record, sharedLags } = testCase;
  const { journal } = connections;
  const fresh = [...wanted.keys()].filter((name) => !sharedLags.has(name));
  for (const [name, firstFound] of fresh.length > 0 ? await rememberLags(testCase, fresh) : []) {
    sharedLags.set(name, { firstFound, settings: {} });
  }
  const changes = new Map<string, Partial<LagSettings>>();
  for (const [name, settings] of wanted) {
    const lag = sharedLags.get(name);
    if (!lag || isDeepStrictEqual(settings, lag.settings)) continue;
    changes.set(name, changeTo(settings, lag));
    lag.settings = settings;
  }
  if (changes.size === 0) return false;

  record.step = 'while getting its LAG settings';
  return test.step(SETTINGS_STEP, async () => {
    const changesBefore = journal.changeCount;
    const wave = testCase.wave.filter(({ name }) => changes.has(name));
    await dutActions({ ...testCase, wave }).configure(({ name }) => changes.get(name) ?? {});
    record.signal.throwIfAborted();
    if (journal.changeCount === changesBefore) return false;
    journal.keep();
    await stateChecks(testCase).becomes(bundled);
    await checkRoutes(testCase, allMembers);
    return true;
  });
}

/** Undoes the shared settings along with the case's own changes, and judges the LAGs against how they were first found. */
export async function restoreSettings(testCase: RunningCase): Promise<void> {
  const { wave, record, sharedLags } = testCase;
  record.signal.throwIfAborted();
  const names = wave.map(({ name }) => name);
  const firstFound = mapOf(names, (name) => sharedLags.get(name)?.firstFound);
  if (firstFound.size < names.length) {
    throw new InputError(
      'restore() takes back the settings in the options of a case, once. Without those, use undo().',
    );
  }
  await undoJournal(testCase, 'everything');
  await checkAsRemembered(testCase, firstFound);
}
