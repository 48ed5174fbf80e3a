import type { Deadlines } from '../../inputs/testbed-schema.js';
import { Deadline, gapAfter, waitUntil } from '../../util/deadline.js';
import { pause } from '../../util/timing.js';
import { script } from '../linux/shell.js';
import { despiteLoss } from '../reconnect.js';
import { type Services, STATE } from '../roles.js';
import { AsicReader } from './asic.js';
import type { Command, SonicShell } from './shell.js';

const UDP_SOCKETS: Command = ['ss', '-Huan'];
const MONIT_STATUS: Command = ['sudo', '-n', 'monit', 'status', 'routeCheck'];
/** monit keeps one pending action for a check, so the start waits for the stop. One script, so that both happen. */
const RESTART_MONIT_CHECK = script(`monit stop routeCheck
for second in $(seq 30); do if monit status routeCheck | grep -qi 'not monitored'; then break; fi; sleep 1; done
monit start routeCheck`);
const ROUTE_CHECK_MS = 400_000;
/** route_check.py reads every route of three databases. */
const ROUTE_CHECK_GAP_MS = 2000;

const ROUTES_AGREE = `${STATE}route_check.py passes`;
const RELAYS = `${STATE}the DHCP relay listens on `;
/** How `ss` names a device that no longer exists. */
const isGone = (name: string) => /^if\d+$/.test(name);

/** What else on a SONiC switch depends on its LAGs: the DHCP relay's sockets, and monit's route check. */
export class SonicServices implements Services {
  constructor(
    private readonly shell: SonicShell,
    private readonly deadlines: Deadlines,
  ) {}

  async awaitRoutes(signal?: AbortSignal): Promise<boolean> {
    const asic = new AsicReader(this.shell);
    const deadline = new Deadline(this.deadlines.asic * 1000, this.deadlines.limit * 1000);
    const look = async () => {
      const { backlog, atWork } = await asic.routeWork();
      if (atWork) deadline.extend();
      const { expired } = deadline;
      // Each failure of the check logs errors, so it is not run while the ASIC is seen to be catching up.
      if (!expired && (backlog > 0 || atWork)) return undefined;
      if ((await this.routeCheck()) !== 'fails') return true;
      if (expired) return false;
      await pause(ROUTE_CHECK_GAP_MS - gapAfter(deadline.waitedMs), signal);
      return undefined;
    };
    return (await waitUntil(look, (passes) => passes !== undefined, deadline, signal)) === true;
  }

  async working(): Promise<string[]> {
    const [bound, routeCheck] = await Promise.all([this.relaySockets(), this.routeCheck()]);
    const relays = bound.filter((name) => !isGone(name)).map((name) => RELAYS + name);
    return routeCheck === 'passes' ? [...relays, ROUTES_AGREE] : relays;
  }

  async revive(before: readonly string[]): Promise<void> {
    await this.reviveRelay(before);
    if (before.includes(ROUTES_AGREE) && (await this.awaitRoutes())) await this.clearAlarm();
  }

  private async relaySockets(): Promise<string[]> {
    const text = (await this.shell.read([UDP_SOCKETS])).optional(UDP_SOCKETS) ?? '';
    return [...new Set([...text.matchAll(/%([\w.-]+):67\s/g)].map(([, name = '']) => name))].sort();
  }

  /** dhcrelay binds to each uplink once, as it starts, and so stays deaf on one that has been made anew. */
  async reviveRelay(before: readonly string[] = []): Promise<void> {
    const wanted = before.flatMap((line) => (line.startsWith(RELAYS) ? line.slice(RELAYS.length) : []));
    // A relay that started during the run is not in `before`, so any dead socket counts too.
    const works = (bound: string[]) => !bound.some(isGone) && wanted.every((name) => bound.includes(name));
    if (works(await this.relaySockets())) return;
    // systemd allows the unit three starts in twenty minutes.
    await this.shell.write(['stop', 'reset-failed', 'start'].map((verb) => ['systemctl', verb, 'dhcp_relay']));
    const deadline = new Deadline(2 * this.deadlines.change * 1000);
    await waitUntil(
      () => this.relaySockets(),
      (bound) => bound.length > 0 && works(bound),
      deadline,
    );
  }

  private async routeCheck(): Promise<'passes' | 'fails' | 'absent'> {
    const command = 'command -v route_check.py >/dev/null || exit 127; sudo -n route_check.py </dev/null';
    const { exitCode } = await despiteLoss(() =>
      this.shell.host.exec(command, { quiet: true, timeoutMs: ROUTE_CHECK_MS }),
    );
    return exitCode === 0 ? 'passes' : exitCode === 127 ? 'absent' : 'fails';
  }

  /** monit checks every five minutes and repeats its alarm until then. Starting the check anew makes it forget. */
  private async clearAlarm(): Promise<void> {
    const status = (await this.shell.read([MONIT_STATUS])).optional(MONIT_STATUS) ?? '';
    if (!/^\s*last exit value\s+[1-9]/m.test(status)) return;
    await this.shell.write([RESTART_MONIT_CHECK]);
  }
}
