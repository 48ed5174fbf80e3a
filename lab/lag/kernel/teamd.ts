import type { LagIntent } from '../../dataplane.js';
import type { Hosts } from '../../hosts/create.js';
import type { LabPlan } from '../../plan.js';
import type { LagDevice, LagEngine } from '../engine.js';
import { asicHash } from './asic-hash.js';
import { loadDriver } from './driver.js';
import { KernelLags, type LagStack, type Member } from './kernel-lags.js';
import { serverStyle, sonicStyle, type TeamStyle } from './team-config.js';
import { TeamMonitor } from './team-monitor.js';
import { readTeam } from './team-state.js';
import { installTeamd } from './teamd-install.js';

const STOP = 'kill -s "$1" "$2" && while [ -e "/proc/$2" ]; do sleep 0.05; done';

function teamdStack({ host, kernelName, behaviour }: LagDevice, style: TeamStyle, onChange: () => void): LagStack {
  const monitor = TeamMonitor.start(host, onChange);
  const port = (lag: LagIntent, ...words: string[]) => host.run(['teamdctl', kernelName(lag.name), 'port', ...words]);

  /** A build that is being tested may crash. That is for the run to report, so the lab carries on. */
  async function livePid(lag: LagIntent): Promise<string | undefined> {
    try {
      const pid = (await host.read(`/run/teamd/${kernelName(lag.name)}.pid`)).trim();
      await host.read(`/proc/${pid}/comm`);
      return pid;
    } catch {
      return undefined;
    }
  }

  async function stop(lag: LagIntent, signal: string): Promise<void> {
    const pid = await livePid(lag);
    if (pid) await host.run(['timeout', '30', 'sh', '-c', STOP, 'stop', signal, pid]);
  }

  async function addMember(lag: LagIntent, member: Member): Promise<void> {
    await port(lag, 'config', 'update', kernelName(member.port), JSON.stringify(style.memberConfig(member.key)));
    await port(lag, 'add', kernelName(member.port));
  }

  async function start(lag: LagIntent, ...options: string[]): Promise<void> {
    const team = kernelName(lag.name);
    const file = `/etc/teamd/${team}.conf`;
    await monitor;
    host.write(file, style.config(lag));
    await host.run(['teamd', '-d', '-t', team, '-f', file, ...style.options, ...options]);
    if (!(await livePid(lag)))
      throw new Error(`${team}'s teamd has ended, or was built for a run folder other than /run/teamd`);
    if (style.listsMembers) return;
    // teamd's own default, which a virtual switch keeps, has no ports.
    if (behaviour.hashesPorts) await (await monitor).setHash(await host.attribute(team, 'ifindex'), asicHash);
    await host.ip([`link set dev ${team} mtu ${lag.mtu} ${lag.up ? 'up' : 'down'}`]);
    for (const member of lag.members) await addMember(lag, member);
  }

  return {
    create: start,
    startSettings: ({ active, fastRate, minLinks }) => ({ active, fastRate, minLinks }),
    async restart(lag) {
      // Killed, teamd leaves the interface and its addresses to the next. That must add the members itself: on those
      // that it finds in place, libteam 1.31 never sends an LACPDU.
      await stop(lag, 'KILL');
      await start(lag, '--take-over');
    },
    addMember,
    async removeMember(lag, member) {
      if (await livePid(lag)) await port(lag, 'remove', kernelName(member.port));
      else await host.ip([`link set dev ${kernelName(member.port)} nomaster`]);
    },
    async remove(lag) {
      await stop(lag, 'TERM');
      const team = kernelName(lag.name);
      if (await host.attribute(team, 'ifindex').catch(() => undefined)) await host.ip([`link del dev ${team}`]);
    },
    async read(lag) {
      const teams = await monitor;
      const state = await teams.state(kernelName(lag.name)).catch(() => undefined);
      if (state === undefined) return { members: [] };
      return readTeam(state, teams.enabled, new Map(lag.members.map(({ port }) => [kernelName(port), port])));
    },
  };
}

/** A teamd for each end of each LAG, over the kernel's team driver. */
export async function startTeamdEngine({ dut }: Hosts, plan: LabPlan): Promise<LagEngine> {
  if (!plan.guest) await loadDriver(dut.machine, 'team');
  await installTeamd(dut, plan);
  return {
    attach(device) {
      const style = device.host === dut && !plan.plain ? sonicStyle : serverStyle(device);
      return new KernelLags(device, (onChange) => teamdStack(device, style, onChange));
    },
  };
}
