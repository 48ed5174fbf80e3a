import { type SshDevice, serveSsh } from './access/sshd.js';
import { KernelTables } from './asic/kernel-tables.js';
import { PacedAsic } from './asic/slow-asic.js';
import { switchBehaviour } from './faults/index.js';
import type { Host } from './hosts/host.js';
import { createDataplane } from './kernel-dataplane.js';
import type { LagEngine } from './lag/engine.js';
import { watchKernel } from './network/kernel-watch.js';
import { checkedInterfaceName } from './network/names.js';
import { plainIntent } from './network/plain-intent.js';
import { slowLinks } from './network/slow-links.js';
import type { LabPlan } from './plan.js';
import { converge } from './routing/convergence.js';
import { frrSessions, startFrr, untilZebraKnows } from './routing/frr.js';
import { startSonic } from './start-sonic.js';
import type { Syslog } from './surface.js';

const HASH_ADDRESSES_ONLY = ['ipv4', 'ipv6'].map((family) => `net.${family}.fib_multipath_hash_policy=0`);

export async function startDut(
  plan: LabPlan,
  host: Host,
  engine: LagEngine,
  syslog: Syslog,
  progress: (line: string) => void,
): Promise<SshDevice> {
  const { topology, routerMac, like } = plan;
  const behaviour = switchBehaviour(plan.fault, topology, like);
  if (!behaviour.hashesPorts) await host.run(['sysctl', '--write', ...HASH_ADDRESSES_ONLY]);
  const ports = topology.ports.map((port) => port.name);
  // As SONiC's teamd numbers them: Ethernet4 is 5.
  const portNumber = (port: string) => Number(/^Ethernet(\d+)$/.exec(port)?.[1] ?? ports.indexOf(port)) + 1;
  const lacp = { systemPriority: 65535, portPriority: 255, portNumber, hasRetryCount: like.retryCount };
  const device = { host, mac: routerMac, ports, kernelName: checkedInterfaceName };
  let routing = false;
  const beforeAddressing = async (lags: string[]) => {
    if (routing) await untilZebraKnows(host, lags);
    // The kernel's own link-local address comes a moment after carrier, and FRR backs off if it connects first.
    await host.ip(lags.map((name) => `address replace fe80::1/64 dev ${checkedInterfaceName(name)} nodad`));
  };
  const parts = createDataplane({ ...device, lacp, behaviour, beforeAddressing, bgp: () => frrSessions(host) }, engine);
  const asic =
    like.routesPerSecond === undefined ? undefined : new PacedAsic(new KernelTables(host), like.routesPerSecond);
  const dataplane = { ...parts, ...(asic && { asic }), ports: async () => (await parts.ports()).map(behaviour.count) };
  await (plan.plain
    ? dataplane.apply(plainIntent(topology, routerMac))
    : startSonic(plan, host, syslog, { dataplane, behaviour }));
  await startFrr(host, topology, behaviour.usesRoutesOf);
  routing = true;
  await converge(plan, { host, dataplane, isUsed: behaviour.usesRoutesOf }, progress);
  // The switch becomes slow only now, so that the lab comes up as quickly as any.
  if (asic || like.linkUpMs > 0) {
    const watch = await watchKernel(host);
    await asic?.start(watch);
    if (like.linkUpMs > 0) await slowLinks(host, ports, like.linkUpMs, watch);
  }
  if (!plan.plain) dataplane.onLagChange((now, before) => behaviour.afterLagChange(now, before, syslog));
  return serveSsh(host, 'dut');
}
