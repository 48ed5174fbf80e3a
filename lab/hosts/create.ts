import { spawn } from 'node:child_process';
import { localMachine, withAgent } from '../machine/local.js';
import type { Machine } from '../machine/machine.js';
import { outputOf } from '../machine/process.js';
import type { LabPlan, PeerPlan } from '../plan.js';
import { addSwssBuild } from '../swss-build.js';
import { addTeamdBuild } from '../teamd-build.js';
import { Host } from './host.js';
import { addGuestScripts, bootGuest } from './qemu.js';

export interface Hosts {
  dut: Host;
  traffic: Host;
  fanout: Host;
  /** Not a device: the lab's own tools run here. It sees every namespace of its machine. */
  utility: Host;
  peers: (PeerPlan & { host: Host })[];
  /** One host for each root that a peer has. */
  peerRoots: Host[];
}

const allAndDefault = (family: string, setting: string): string[] =>
  ['all', 'default'].map((scope) => `${family}/conf/${scope}/${setting}`);

/** A host that only carries or captures frames must send none of its own. */
const silent = allAndDefault('ipv6', 'disable_ipv6=1');

const bgpSpeaker = [
  ...['rp_filter=0', 'send_redirects=0'].flatMap((setting) => allAndDefault('ipv4', setting)),
  ...['disable_ipv6=0', 'accept_dad=0', 'accept_ra=0', 'keep_addr_on_down=1'].flatMap((setting) =>
    allAndDefault('ipv6', setting),
  ),
  // After an outage, the end of a closed session then reaches the other side within a second.
  'ipv4/tcp_rto_max_ms=1000',
  'bridge/bridge-nf-call-iptables=0',
  'bridge/bridge-nf-call-ip6tables=0',
];

const router = [
  ...bgpSpeaker,
  'ipv4/ip_forward=1',
  ...allAndDefault('ipv6', 'forwarding=1'),
  ...['ipv4', 'ipv6'].flatMap((family) => allAndDefault(family, 'ignore_routes_with_linkdown=1')),
  'ipv4/fib_multipath_hash_policy=1',
  'ipv6/fib_multipath_hash_policy=1',
  'ipv6/route/max_size=2147483647',
  // zebra learns of a lost link by itself, and falls behind if it is also told of each route that went with it.
  'ipv6/route/skip_notify_on_dev_down=1',
];

// With no link-local address, a peer gives the one next hop that its BGP session has already resolved.
const peer = [
  ...bgpSpeaker,
  'ipv4/ip_forward=0',
  ...allAndDefault('ipv6', 'forwarding=0'),
  'ipv6/conf/default/addr_gen_mode=1',
];

async function unpackPackages(
  plan: LabPlan,
  script: string,
  layer: string,
  progress: (line: string) => void,
): Promise<void> {
  // The base comes last, so that its accounts are the ones that stay.
  const sets = [
    ...(plan.guest ? ['guest'] : []),
    ...(plan.engine === 'teamd' ? ['teamd'] : []),
    ...(plan.swssBuild ? ['swss'] : []),
    'base',
  ];
  const child = spawn('bash', [script, layer, ...sets]);
  child.stdout.on('data', (text) => progress(String(text).trim()));
  await outputOf(child, "installing the lab's packages");
  if (plan.guest) addGuestScripts(layer);
}

/** A host has a root of its own, unless it is given that of another. */
async function createHost(
  machine: Machine,
  id: string,
  hostname: string,
  settings: string[],
  rootId = id,
): Promise<Host> {
  const { scratch } = machine;
  const root = `${scratch}/${rootId}`;
  if (rootId === id)
    await machine.run(['sh', machine.script('root.sh'), machine.layers, root], `mounting the root of ${id}`);
  const [netNamespace, utsNamespace] = [`${scratch}/netns/${id}`, `${scratch}/uts/${id}`];
  const sysfs = rootId === id ? `${root}/sys` : `${scratch}/${id}.sys`;
  for (const path of [`/netns/${id}`, `/uts/${id}`]) machine.write(scratch, path, '', 0o644);
  const setUp = ['sh', machine.script('host.sh'), hostname.slice(0, 64), sysfs, ...settings];
  await machine.run(['unshare', `--net=${netNamespace}`, `--uts=${utsNamespace}`, ...setUp], `creating ${hostname}`);
  return new Host(machine, { id, hostname, root, netNamespace, utsNamespace, sysfs });
}

export async function createHosts(plan: LabPlan, scratch: string, progress: (line: string) => void): Promise<Hosts> {
  const [packages, hidden, empty] = [`${scratch}/packages`, `${scratch}/hidden`, `${scratch}/empty`];
  const local = withAgent(localMachine(scratch, [empty, hidden, packages, '/'].join(':')));
  await unpackPackages(plan, local.script('packages.sh'), packages, progress);
  await local.run(['bash', local.script('skeleton.sh'), packages, hidden, empty], "making the devices' folders");
  if (plan.teamdBuild) addTeamdBuild(plan.teamdBuild, empty);
  if (plan.swssBuild) addSwssBuild(plan.swssBuild, empty);
  // It stays out of a guest, so that frames are sent and timed at full speed.
  const traffic = createHost(local, 'traffic', 'traffic', silent);
  const machine = plan.guest ? await bootGuest(await traffic, plan.topology.ports, progress) : local;

  const utility = createHost(machine, 'utility', 'utility', silent);
  // Open vSwitch's peers keep no files of their own, and there may be dozens.
  const sharedRoot = plan.engine === 'ovs' ? utility : undefined;
  const createPeer = async (one: PeerPlan, index: number) => ({
    ...one,
    host: await createHost(machine, `peer${index}`, one.name, peer, (await sharedRoot)?.id),
  });
  const [dut, fanout, peers] = await Promise.all([
    createHost(machine, 'dut', plan.topology.hostname, router),
    createHost(machine, 'fanout', 'fanout', silent),
    Promise.all(plan.peers.map(createPeer)),
    utility,
    traffic,
  ]);
  const peerRoots = sharedRoot ? [await sharedRoot] : peers.map(({ host }) => host);
  const hosts = { dut, traffic: await traffic, fanout, utility: await utility, peers, peerRoots };
  const folder = hosts.utility.path('/run/netns');
  await machine.run(['mount', '--rbind', `${machine.scratch}/netns`, folder], 'naming the namespaces');
  return hosts;
}
