import { installCli } from './access/relay.js';
import { serveSsh } from './access/sshd.js';
import type { SshPeer } from './access/testbed-file.js';
import { createEosSurface } from './eos/index.js';
import type { Hosts } from './hosts/create.js';
import { healthyLags } from './lag/behaviour.js';
import type { LagEngine } from './lag/engine.js';
import { createDataplane } from './network/kernel-dataplane.js';
import type { KernelName } from './network/names.js';
import type { LabPlan } from './plan.js';
import { startBird } from './routing/bird.js';

export async function startPeer(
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
