import type { Deadlines } from '../../inputs/testbed-schema.js';
import { Deadline, waitUntil } from '../../util/deadline.js';
import { SwitchError, TestbedError } from '../../util/errors.js';
import { seconds } from '../../util/timing.js';
import { script } from '../linux/shell.js';
import type { Command, SonicShell } from './shell.js';

const FOLDER = '/var/lib/lagrun';
/** It holds secrets, and is kept only until a reload from it has ended well. */
const COPY = `${FOLDER}/running.json`;
const RELOAD_LOG = `${FOLDER}/reload.log`;
const POLL_MS = 500;
const DROP_COPY: Command = ['rm', '-f', COPY];

/** swss goes too. It would otherwise notice that teamd has gone, and restart them both half a minute later. */
export const STOP = [DROP_COPY, ...['swss', 'teamd'].map((unit) => ['systemctl', 'stop', unit])];
/** systemd allows each unit three starts in twenty minutes. */
export const START: Command[] = [
  ['systemctl', 'reset-failed', 'swss', 'syncd', 'teamd', 'bgp'],
  ...['swss', 'teamd'].map((unit) => ['systemctl', 'start', unit]),
];
const COPY_RUNNING = script('umask 077; sonic-cfggen -d --print-data >"$1.part" && mv "$1.part" "$1"', COPY);
/**
 * A reload restarts the management network, so it runs on by itself and gives the run's lock its heartbeat meanwhile.
 * It inherits the flock that marks a write.
 */
const RELOADING = `config reload -y -f "$1" & reload=$!
while [ -e /proc/$reload ] && [ $((beats += 1)) -lt 7200 ]; do touch -c ${FOLDER}/lock.json; sleep 0.5; done
wait $reload && rm "$1"`;
const RELOAD_COPY = script('setsid -f sh -c "$1" sh "$2" >"$3" 2>&1 </dev/null', RELOADING, COPY, RELOAD_LOG);
export const RELOAD = [COPY_RUNNING, RELOAD_COPY];

const IS_IDLE: Command = ['sudo', '-n', 'flock', '-n', '-x', `${FOLDER}/busy`, 'true'];
const HAS_COPY: Command = ['sudo', '-n', 'test', '-e', COPY];
const PORT_ROWS: Command = ['sonic-db-cli', 'CONFIG_DB', 'KEYS', 'PORT|*'];
const ARE_ACTIVE = ['swss', 'teamd'].map((unit): Command => ['systemctl', 'is-active', unit]);

/** Restarts of the services that run a SONiC switch's LAGs. */
export class SonicRestart {
  /** `isBack` says whether the LAGs run and the routing daemon answers. */
  constructor(
    private readonly shell: SonicShell,
    private readonly deadlines: Deadlines,
    private readonly isBack: () => Promise<boolean>,
  ) {}

  async start(): Promise<void> {
    await this.shell.write(START);
    await this.until(this.isBack);
  }

  async reload(commands: readonly Command[] = RELOAD): Promise<void> {
    await this.shell.write(commands);
    await this.awaitIdle();
    if (await this.succeeds(HAS_COPY)) {
      const output = await this.shell.readOne(['sudo', '-n', 'tail', '-n', '3', RELOAD_LOG]);
      throw new SwitchError(`${this.shell.name}: config reload failed: ${output.trim()}`);
    }
    await this.until(this.isBack);
  }

  /** Whether a reload has emptied CONFIG_DB and not filled it again, and its copy is there to do so. */
  async needsCopy(): Promise<boolean> {
    const answers = await this.shell.read([HAS_COPY, PORT_ROWS]);
    return answers.optional(HAS_COPY) !== undefined && answers.required(PORT_ROWS).trim() === '';
  }

  /** Gets the services running from wherever a restart was left. A reload that was refused has changed nothing. */
  async recover(): Promise<void> {
    await this.awaitIdle();
    if (await this.needsCopy()) return this.reload([RELOAD_COPY]);
    await this.shell.write([DROP_COPY]);
    if (!(await this.succeeds(...ARE_ACTIVE))) await this.start();
    else await this.until(this.isBack);
  }

  private async succeeds(...commands: Command[]): Promise<boolean> {
    const answers = await this.shell.read(commands);
    return commands.every((command) => answers.optional(command) !== undefined);
  }

  private async awaitIdle(): Promise<void> {
    if (await this.until(() => this.succeeds(IS_IDLE))) return;
    const waited = seconds(this.deadlines.reboot * 1000);
    throw new TestbedError(
      `${this.shell.name}: a restart has not ended after ${waited}. If it is slow, raise deadlines.reboot.`,
    );
  }

  /** A switch that is restarting may not answer at all. */
  private until(holds: () => Promise<boolean>): Promise<boolean> {
    const look = () =>
      holds().catch((error: unknown) => {
        if (error instanceof TestbedError) return false;
        throw error;
      });
    return waitUntil(look, Boolean, new Deadline(this.deadlines.reboot * 1000), undefined, POLL_MS);
  }
}
