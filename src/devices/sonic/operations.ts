import { z } from 'zod';
import type { Deadlines } from '../../inputs/testbed-schema.js';
import type { LagSettings } from '../../model/lag-state.js';
import { TestbedError } from '../../util/errors.js';
import { sh } from '../../util/shell-quote.js';
import { READ_BGP } from '../linux/frr.js';
import { interfaceName } from '../linux/interfaces.js';
import type { Members, Operations, ServerLag, Statement } from '../operations.js';
import { parseSteps } from '../parse.js';
import type { ChangeGuard, UndoStep } from '../roles.js';
import type { LagReader } from '../teamd/lag-reader.js';
import type { AsicReader } from './asic.js';
import { copyOf, emptied, refilled, withServerLag } from './new-lags.js';
import { RELOAD, SonicRestart, START, STOP } from './restart.js';
import { keysBelow, pickRows } from './rows.js';
import type { Command, SonicShell } from './shell.js';
import { configLines } from './snapshot.js';
import { readStatements } from './statements.js';
import type { Edit, Subjects } from './switch.js';
import { type LagTarget, lagMismatch, noLag, type SwitchState } from './targets.js';

const STARTUP_FILE = '/etc/sonic/config_db.json';
const SERVICES = 'services swss and teamd';
const RETRY_COUNT = 'retry count of ';
const retryCountStep = z.strictObject({ lag: interfaceName, count: z.int().min(3).max(255) });

/** Whether a step of the journal is about something that CONFIG_DB does not hold. */
export const isRuntimeStep = ({ subject }: UndoStep): boolean =>
  subject === SERVICES || subject.startsWith(RETRY_COUNT);

const setRetryCount = (lag: string, count: number): Command => [
  ...['teamdctl', lag, 'state', 'item', 'set'],
  ...['runner.retry_count', String(count)],
];

interface Parts {
  shell: SonicShell;
  lagReader: LagReader;
  asic: AsicReader;
  guard: ChangeGuard;
  deadlines: Deadlines;
  readState(lags: readonly string[]): Promise<SwitchState>;
  change(subjects: Subjects, edit: Edit, typed?: readonly Command[]): Promise<void>;
}

type Moves = Parameters<Operations['moveBack']>[0];

export class SonicOperations implements Operations {
  private readonly restart: SonicRestart;

  constructor(private readonly parts: Parts) {
    this.restart = new SonicRestart(parts.shell, parts.deadlines, () => this.isBack());
  }

  setUp(subjects: Pick<Subjects, 'lags' | 'ports'>, up: boolean): Promise<void> {
    const status = up ? 'up' : 'down';
    const names = [...(subjects.lags ?? []), ...(subjects.ports ?? [])];
    const edit: Edit = (found) => {
      if (found.kind === 'port') return { ...found, adminStatus: status };
      const key = `PORTCHANNEL|${found.name}`;
      return { ...found, rows: { ...found.rows, [key]: { ...found.rows[key], admin_status: status } } };
    };
    const typed = names.map((name) => ['config', 'interface', up ? 'startup' : 'shutdown', name]);
    return this.parts.change(subjects, edit, typed);
  }

  setMembership(members: Members, present: boolean): Promise<void> {
    const edit: Edit = (found) => {
      const keys = members.flatMap(({ lag, port }) => (lag === found.name ? `PORTCHANNEL_MEMBER|${lag}|${port}` : []));
      const added = Object.fromEntries(present ? keys.map((key) => [key, {}]) : []);
      return { ...found, rows: { ...pickRows(found.rows, (key) => !keys.includes(key)), ...added } };
    };
    const typed = members.map(({ lag, port }) => [
      'config',
      'portchannel',
      'member',
      present ? 'add' : 'del',
      lag,
      port,
    ]);
    return this.parts.change({ lags: members.map(({ lag }) => lag) }, edit, typed);
  }

  statements(members: Members): Promise<Statement[]> {
    return readStatements(this.parts.lagReader, members);
  }

  moveToNewLags(moves: Moves): Promise<void> {
    const originals = new Map<string, LagTarget>();
    const subjects = { lags: moves.map(({ from }) => from), newLags: moves.map(({ to }) => to) };
    return this.parts.change(subjects, (found, config) => {
      if (found.kind === 'lag') {
        originals.set(found.name, found);
        return emptied(found);
      }
      const original = originals.get(moves.find(({ to }) => to === found.name)?.from ?? '');
      return original ? copyOf(original, config, found.name) : found;
    });
  }

  moveBack(moves: Moves): Promise<void> {
    return this.parts.change({ lags: moves.flatMap(({ from, to }) => [from, to]) }, (found, config) => {
      const move = moves.find(({ from }) => from === found.name);
      return move && found.kind === 'lag' ? refilled(found, config, move.to) : noLag(found.name);
    });
  }

  addServerLag(server: ServerLag, settings: LagSettings): Promise<void> {
    const { name, exists, ports, otherPort } = server;
    const subjects = exists ? { lags: [name], ports: [otherPort] } : { newLags: [name], ports: [...ports, otherPort] };
    return this.parts.change({ ...subjects, withAcls: true }, (found, config) =>
      withServerLag(found, config, server, settings),
    );
  }

  async learntOn(vlan: string, mac: string): Promise<string | undefined> {
    const port = await this.parts.shell.readOne([
      'sonic-db-cli',
      'STATE_DB',
      'HGET',
      `FDB_TABLE|${vlan}:${mac}`,
      'port',
    ]);
    return port.trim() || undefined;
  }

  async setRetryCount(lags: readonly string[], count: number): Promise<void> {
    const { lagReader, shell } = this.parts;
    const counts = await lagReader.retryCounts(lags);
    const steps = lags.map((lag) => {
      if (!counts.has(lag))
        throw new TestbedError(`${shell.name}: ${lag} has no retry count. Add "retry count" to the case's needs.`);
      return { subject: RETRY_COUNT + lag, saved: { lag, count: counts.get(lag) } };
    });
    const commands = lags.map((lag) => setRetryCount(lag, count));
    return this.guarded(steps, commands, () => shell.write(commands));
  }

  stopServices(): Promise<void> {
    return this.restarting(STOP, () => this.parts.shell.write(STOP));
  }

  startServices(): Promise<void> {
    return this.restarting(START, () => this.restart.start());
  }

  reload(): Promise<void> {
    return this.restarting(RELOAD, () => this.restart.reload());
  }

  async configuration(): Promise<string[]> {
    const { shell, readState } = this.parts;
    const digest = ['sudo', '-n', 'sha256sum', STARTUP_FILE];
    const [{ config }, answers] = await Promise.all([readState([]), shell.read([digest])]);
    return [...configLines(config), `${STARTUP_FILE} ${answers.optional(digest)?.slice(0, 16) ?? 'absent'}`].sort();
  }

  /** Whether the run's own reload has left CONFIG_DB empty, so that nothing missing there is someone else's doing. */
  async hasEmptiedConfig(steps: readonly UndoStep[]): Promise<boolean> {
    return steps.some(({ subject }) => subject === SERVICES) && this.restart.needsCopy();
  }

  /** Comes before the undo of any configuration, which needs the services. */
  async undo(steps: readonly UndoStep[]): Promise<void> {
    const { shell, lagReader, guard } = this.parts;
    const ofCounts = steps.filter(({ subject }) => subject !== SERVICES);
    const saved = parseSteps(retryCountStep, ofCounts, shell.name);
    if (guard.preview) return;
    if (ofCounts.length < steps.length) await this.restart.recover();
    if (saved.length === 0) return;
    const now = await lagReader.retryCounts(saved.map(({ lag }) => lag));
    const changed = saved.filter(({ lag, count }) => (now.get(lag) ?? count) !== count);
    if (changed.length > 0) await shell.write(changed.map(({ lag, count }) => setRetryCount(lag, count)));
  }

  private restarting(commands: readonly Command[], apply: () => Promise<void>): Promise<void> {
    return this.guarded([{ subject: SERVICES, saved: 'running' }], commands, apply);
  }

  private guarded(steps: UndoStep[], commands: readonly Command[], apply: () => Promise<void>): Promise<void> {
    const { guard } = this.parts;
    return guard.change(steps, async () =>
      guard.preview ? guard.preview(commands.map((one) => sh`sudo ${one}`)) : apply(),
    );
  }

  private async isBack(): Promise<boolean> {
    const { shell, asic, readState } = this.parts;
    asic.forget();
    const names = keysBelow((await readState([])).config, 'PORTCHANNEL');
    const [state] = await Promise.all([readState(names), shell.readOne(READ_BGP)]);
    return names.every((name) => lagMismatch(state, state.config, name).length === 0);
  }
}
