import { type SshDevice, serveSsh } from './access/sshd.js';
import { switchBehaviour } from './faults/index.js';
import type { Host } from './hosts/host.js';
import type { LagEngine } from './lag/engine.js';
import { createDataplane } from './network/kernel-dataplane.js';
import { checkedInterfaceName } from './network/names.js';
import { plainIntent } from './network/plain-intent.js';
import type { LabPlan } from './plan.js';
import { converge } from './routing/convergence.js';
import { frrSessions, startFrr, untilZebraKnows } from './routing/frr.js';
import { startSonic } from './start-sonic.js';
import type { Syslog } from './surface.js';

export async function startDut(
  plan: LabPlan,
  host: Host,
  engine: LagEngine,
  syslog: Syslog,
  progress: (line: string) => void,
): Promise<SshDevice> {
  const { topology, routerMac } = plan;
  const behaviour = switchBehaviour(plan.fault, topology);
  const ports = topology.ports.map((port) => port.name);
  // As SONiC's teamd numbers them: Ethernet4 is 5.
  const portNumber = (port: string) => Number(/^Ethernet(\d+)$/.exec(port)?.[1] ?? ports.indexOf(port)) + 1;
  const lacp = { systemPriority: 65535, portPriority: 255, portNumber };
  const device = { host, mac: routerMac, ports, kernelName: checkedInterfaceName };
  let routing = false;
  const beforeAddressing = async (lags: string[]) => {
    if (routing) await untilZebraKnows(host, lags);
    // The kernel's own link-local address comes a moment after carrier, and FRR backs off if it connects first.
    await host.ip(lags.map((name) => `address replace fe80::1/64 dev ${checkedInterfaceName(name)} nodad`));
  };
  const parts = createDataplane({ ...device, lacp, behaviour, beforeAddressing, bgp: () => frrSessions(host) }, engine);
  const dataplane = { ...parts, ports: async () => (await parts.ports()).map(behaviour.count) };
  await (plan.plain ? dataplane.apply(plainIntent(topology, routerMac)) : startSonic(plan, host, dataplane, syslog));
  await startFrr(host, topology, behaviour.usesRoutesOf);
  routing = true;
  await converge(plan, { host, dataplane, isUsed: behaviour.usesRoutesOf }, progress);
  if (!plan.plain) dataplane.onLagChange((now, before) => behaviour.afterLagChange(now, before, syslog));
  return serveSsh(host, 'dut');
}
