import type { LagIntent } from '../../dataplane.js';
import type { Hosts } from '../../hosts/create.js';
import type { LabPlan } from '../../plan.js';
import type { LagDevice, LagEngine } from '../engine.js';
import { loadDriver } from './driver.js';
import { KernelLags, type LagStack } from './kernel-lags.js';
import { serverStyle, sonicStyle, type TeamStyle } from './team-config.js';
import { teamMembers } from './team-state.js';

function teamdStack({ host, kernelName }: LagDevice, style: TeamStyle): LagStack {
  const start = (lag: LagIntent, ...options: string[]) => {
    const team = kernelName(lag.name);
    const ports = lag.members.map(({ port, key }) => [kernelName(port), style.memberConfig(key)]);
    const config = { ...JSON.parse(style.config(lag)), ports: Object.fromEntries(ports) };
    host.write(`/etc/teamd/${team}.conf`, `${JSON.stringify(config, null, 2)}\n`);
    return host.run(['teamd', '-d', '-t', team, '-f', `/etc/teamd/${team}.conf`, ...style.options, ...options]);
  };
  const stop = (lag: LagIntent, signal: string) => {
    const script = 'read -r pid <"$1" && kill -s "$2" "$pid" && while [ -e "/proc/$pid" ]; do sleep 0.05; done';
    return host.run(['timeout', '30', 'sh', '-c', script, 'stop', `/run/teamd/${kernelName(lag.name)}.pid`, signal]);
  };
  return {
    async create(lag) {
      await start(lag);
    },
    async change(before, after) {
      const team = kernelName(after.name);
      const joining = after.members.filter(
        ({ port, key }) => !before.members.some((member) => member.port === port && member.key === key),
      );
      for (const { port, key } of joining) {
        const config = JSON.stringify(style.memberConfig(key));
        await host.run(['teamdctl', team, 'port', 'config', 'update', kernelName(port), config]);
        await host.run(['teamdctl', team, 'port', 'add', kernelName(port)]);
      }
      if (style.config({ ...before, systemMac: after.systemMac }) === style.config(after)) return;
      // teamd reads these settings only as it starts. Killed, it leaves the interface for the next to take over.
      await stop(before, 'KILL');
      await start(after, '--take-over');
    },
    async remove(lag) {
      await stop(lag, 'TERM');
    },
    async members(lag) {
      const team = kernelName(lag.name);
      const [state, options] = await Promise.all([
        host.run(['teamdctl', team, 'state', 'dump']),
        host.run(['teamnl', team, 'options']),
      ]);
      return teamMembers(state, options, new Map(lag.members.map(({ port }) => [kernelName(port), port])));
    },
  };
}

/** A teamd for each end of each LAG, over the kernel's team driver. */
export async function startTeamdEngine({ dut }: Hosts, plan: LabPlan): Promise<LagEngine> {
  if (!plan.guest) await loadDriver(dut.machine, 'team');
  // On SONiC, admin's teamdctl runs as root.
  if (!plan.plain) await dut.run(['install', '-m', '4755', '/usr/bin/teamdctl', '/usr/local/bin']);
  return {
    attach(device) {
      const style = device.host === dut && !plan.plain ? sonicStyle : serverStyle(device);
      return new KernelLags(device, teamdStack(device, style));
    },
  };
}
