import { installCli } from './access/relay.js';
import { serveSsh } from './access/sshd.js';
import type { SshPeer } from './access/testbed-file.js';
import { createEosSurface } from './eos/index.js';
import { DEFAULT_VRF, type Vrf } from './eos/vrfs.js';
import type { Hosts } from './hosts/create.js';
import { createDataplane } from './kernel-dataplane.js';
import { healthyLags } from './lag/behaviour.js';
import type { LagEngine } from './lag/engine.js';
import type { KernelName } from './network/names.js';
import type { LabPlan } from './plan.js';
import { startBird } from './routing/bird.js';

type Peer = Hosts['peers'][number];

const portsOf = (peer: Peer): string[] => peer.links.map((link) => link.peerPort);

/** Starts `prime` and the other neighbours on its EOS host, which are none unless it is converged. */
async function startEosHost(
  plan: LabPlan,
  prime: Peer,
  group: Peer[],
  engine: LagEngine,
  kernelName: KernelName,
): Promise<SshPeer[]> {
  const { name: hostname, systemMac, startupConfig } = prime;
  const allPorts = group.flatMap(portsOf);
  const lacp = { systemPriority: 32768, portPriority: 32768, portNumber: (port: string) => allPorts.indexOf(port) + 1 };
  const startVrf = async (peer: Peer): Promise<Vrf> => {
    const [{ host }, ports] = [peer, portsOf(peer)];
    const folder = plan.engine === 'ovs' ? `/run/lab/${host.id}` : '/run/bird';
    const { bgp, advertised } = await startBird(plan.topology, peer, folder);
    const device = { host, mac: systemMac, ports, kernelName, lacp, behaviour: healthyLags, bgp };
    return {
      name: peer.converged ? peer.name : DEFAULT_VRF,
      ports,
      dataplane: createDataplane(device, engine),
      advertised,
    };
  };
  const surface = createEosSurface({
    hostname,
    systemMac,
    startupConfig,
    vrfs: await Promise.all(group.map(startVrf)),
  });
  await surface.start();
  // A plain peer is set up from the same configuration, and then left to itself.
  const cliOn = async ({ host }: Peer) => (plan.plain ? {} : installCli(host, surface));
  const primeCli = await cliOn(prime);
  const login = await serveSsh(prime.host, 'peer', primeCli);
  return Promise.all(
    group.map(async (peer) => ({
      ...login,
      name: peer.name,
      enter: peer.host.enterCommand(peer === prime ? primeCli : await cliOn(peer)),
      interfaces: Object.fromEntries(portsOf(peer).map((port) => [port, kernelName(port)])),
    })),
  );
}

export async function startPeers(
  plan: LabPlan,
  peers: Peer[],
  engine: LagEngine,
  kernelName: KernelName,
): Promise<SshPeer[]> {
  const hostOf = (peer: Peer) => peer.converged?.prime ?? peer.name;
  const started = peers
    .filter((peer) => hostOf(peer) === peer.name)
    .map((prime) =>
      startEosHost(
        plan,
        prime,
        peers.filter((peer) => hostOf(peer) === prime.name),
        engine,
        kernelName,
      ),
    );
  return (await Promise.all(started)).flat();
}
