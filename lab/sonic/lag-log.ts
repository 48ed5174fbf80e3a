import type { LagStatus } from '../dataplane.js';
import type { Syslog } from '../surface.js';

/** Logs a LAG's change as orchagent does, and as its teamd does, unless that is real and has no `teamdPid` here. */
export function logLagChange(
  syslog: Syslog,
  now: LagStatus,
  before: LagStatus | undefined,
  teamdPid: number | undefined,
): void {
  const logAsTeamd = (line: string) => {
    if (teamdPid !== undefined) syslog('info', `teamd#teamd_${now.name}[${teamdPid}]`, line);
  };
  for (const { port, state } of now.members) {
    const was = before?.members.find((member) => member.port === port)?.state ?? 'disabled';
    if (was !== state) logAsTeamd(`${port}: Changed port state: "${was}" -> "${state}"`);
  }
  if (now.carrier === (before?.carrier ?? false)) return;
  logAsTeamd(`carrier changed to ${now.carrier ? 'UP' : 'DOWN'}`);
  const change = now.carrier ? 'down to up' : 'up to down';
  syslog('notice', 'swss#orchagent', `:- updatePortOperStatus: Port ${now.name} oper state set from ${change}`);
}
