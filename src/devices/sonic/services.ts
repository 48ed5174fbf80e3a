import { Deadline, waitUntil } from '../../deadline.js';
import type { Deadlines } from '../../topology/testbed-schema.js';
import { despiteLoss } from '../patience.js';
import { type Services, STATE } from '../roles.js';
import { parseBacklog, ROUTE_BACKLOG } from './asic.js';
import type { Command, SonicShell } from './shell.js';

const UDP_SOCKETS: Command = ['ss', '-Huan'];
const MONIT_STATUS: Command = ['sudo', '-n', 'monit', 'status', 'routeCheck'];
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

  async working(): Promise<string[]> {
    const [bound, routesAgree] = await Promise.all([this.relaySockets(), this.routesAgree()]);
    return [
      ...bound.filter((name) => !isGone(name)).map((name) => RELAYS + name),
      ...(routesAgree ? [ROUTES_AGREE] : []),
    ];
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
  private async reviveRelay(before: readonly string[]): Promise<void> {
    const wanted = before.flatMap((line) => (line.startsWith(RELAYS) ? line.slice(RELAYS.length) : []));
    // A reading by the first release has no such lines, so there a dead socket has to tell.
    const unrecorded = !before.some((line) => line.startsWith(STATE));
    const works = (bound: string[]) =>
      unrecorded ? !bound.some(isGone) : wanted.every((name) => bound.includes(name));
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

  private async routesAgree(): Promise<boolean> {
    const run = () =>
      this.shell.host.exec('sudo -n route_check.py </dev/null', { quiet: true, timeoutMs: ROUTE_CHECK_MS });
    return (await despiteLoss(run)).exitCode === 0;
  }

  /** Each failure of the check logs errors, so it is not run while the ASIC is seen to be catching up. */
  private async awaitRoutes(): Promise<boolean> {
    const deadline = new Deadline(this.deadlines.asic * 1000, this.deadlines.limit * 1000);
    for (let last = 0; ; await deadline.pause(undefined, last > 0 ? undefined : ROUTE_CHECK_GAP_MS)) {
      const backlog = parseBacklog((await this.shell.read([ROUTE_BACKLOG])).optional(ROUTE_BACKLOG));
      if (backlog < last) deadline.extend();
      last = backlog;
      const { expired } = deadline;
      if ((backlog === 0 || expired) && (await this.routesAgree())) return true;
      if (expired) return false;
    }
  }

  /** monit checks every five minutes and repeats its alarm until then. Starting the check anew makes it forget. */
  private async clearAlarm(): Promise<void> {
    const status = (await this.shell.read([MONIT_STATUS])).optional(MONIT_STATUS) ?? '';
    if (!/^\s*last exit value\s+[1-9]/m.test(status)) return;
    await this.shell.write(['stop', 'start'].map((verb) => ['monit', verb, 'routeCheck']));
  }
}
