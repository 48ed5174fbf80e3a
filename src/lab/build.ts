import { seconds } from '../timing.js';
import { createAccounts } from './access/accounts.js';
import { installCli, installPrograms } from './access/relay.js';
import { type SshDevice, serveSsh } from './access/sshd.js';
import { type SshPeer, writeTestbed } from './access/testbed-file.js';
import type { LabSummary } from './control.js';
import type { Dataplane } from './dataplane.js';
import { createEosSurface } from './eos/index.js';
import { switchBehaviour } from './faults/index.js';
import { createHosts, type Hosts } from './hosts/create.js';
import type { Host } from './hosts/host.js';
import { startSyslog } from './hosts/syslog.js';
import { healthyLags } from './lag/behaviour.js';
import { type LagEngine, startEngine } from './lag/engine.js';
import { createDataplane } from './network/kernel-dataplane.js';
import { checkedInterfaceName, eosKernelNames, type KernelName } from './network/names.js';
import { plainIntent } from './network/plain-intent.js';
import { wire } from './network/wiring.js';
import type { Place } from './place.js';
import type { LabPlan } from './plan.js';
import { startBird } from './routing/bird.js';
import { converge } from './routing/convergence.js';
import { frrSessions, startFrr, untilZebraKnows } from './routing/frr.js';
import { createSonicSurface } from './sonic/index.js';
import type { Syslog } from './surface.js';

interface Site {
  place: Place;
  /** The id of the user who asked for the lab. */
  owner: number;
  progress(line: string): void;
}

async function startPeer(
  plan: LabPlan,
  peer: Hosts['peers'][number],
  engine: LagEngine,
  kernelName: KernelName,
): Promise<SshPeer> {
  const { host, name, systemMac, startupConfig } = peer;
  const ports = peer.links.map((link) => link.peerPort);
  const lacp = { systemPriority: 32768, portPriority: 32768, portNumber: (port: string) => ports.indexOf(port) + 1 };
  const bgp = await startBird(plan.topology, peer, plan.engine === 'ovs' ? `/run/lab/${host.id}` : '/run/bird');
  const dataplane = createDataplane(
    { host, mac: systemMac, ports, kernelName, lacp, behaviour: healthyLags, bgp },
    engine,
  );
  const surface = createEosSurface({ hostname: name, systemMac, ports, startupConfig, dataplane });
  await surface.start();
  // A plain peer is set up from the same configuration, and then left to itself.
  const device = await serveSsh(host, 'peer', plan.plain ? {} : await installCli(host, surface));
  return { ...device, interfaces: Object.fromEntries(ports.map((port) => [port, kernelName(port)])) };
}

async function startSonic(plan: LabPlan, host: Host, dataplane: Dataplane, syslog: Syslog): Promise<void> {
  const writeFile = async (path: string, text: string) => host.write(path, text);
  const surface = createSonicSurface({ ...plan, dataplane, syslog, writeFile, realTeamd: plan.engine === 'teamd' });
  await installPrograms(host, surface);
  await surface.start();
}

async function startDut(plan: LabPlan, host: Host, engine: LagEngine, syslog: Syslog, site: Site): Promise<SshDevice> {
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
  await converge(plan, { host, dataplane, isUsed: behaviour.usesRoutesOf }, site.progress);
  if (!plan.plain) dataplane.onLagChange((now, before) => behaviour.afterLagChange(now, before, syslog));
  return serveSsh(host, 'dut');
}

/** Builds the whole lab, and returns once it has converged. */
export async function buildLab(plan: LabPlan, site: Site): Promise<LabSummary> {
  const start = performance.now();
  site.progress(`building the lab: ${plan.topology.hostname} with ${plan.peers.length} peers`);
  const hosts = await createHosts(plan, site.place.scratch, site.progress);
  const peerNames = eosKernelNames();
  const [engine, syslog, credentials, traffic, fanout] = await Promise.all([
    startEngine(hosts, plan),
    startSyslog(hosts.dut, plan),
    createAccounts(hosts, plan),
    serveSsh(hosts.traffic, 'traffic'),
    serveSsh(hosts.fanout, 'fanout'),
    wire(plan, hosts, peerNames),
  ]);
  // The peers come first, so that no LAG of the DUT falls back while it waits for one.
  const peers = await Promise.all(hosts.peers.map((peer) => startPeer(plan, peer, engine, peerNames)));
  const dut = await startDut(plan, hosts.dut, engine, syslog, site);
  writeTestbed(plan, { dut, traffic, fanout, peers }, credentials, site);
  site.progress(`the lab is up after ${seconds(performance.now() - start)}`);
  return { topology: plan.topologyName, devices: [dut, traffic, fanout, ...peers] };
}
