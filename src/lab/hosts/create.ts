import { spawn } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { packagePath } from '../../paths.js';
import type { LabPlan, PeerPlan } from '../plan.js';
import { Host } from './host.js';
import { outputOf, run } from './process.js';

export interface Hosts {
  dut: Host;
  traffic: Host;
  fanout: Host;
  /** Not a device: the lab's own tools run here. It shares its root with the peers, and sees every namespace. */
  backstage: Host;
  peers: (PeerPlan & { host: Host })[];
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

const script = (name: string): string => packagePath('assets/lab', name);

async function unpackPackages(layer: string, progress: (line: string) => void): Promise<void> {
  const child = spawn('bash', [script('packages.sh'), layer]);
  child.stdout.on('data', (text) => progress(String(text).trim()));
  await outputOf(child, "installing the lab's packages");
}

export async function createHosts(plan: LabPlan, scratch: string, progress: (line: string) => void): Promise<Hosts> {
  const layer = `${scratch}/packages`;
  await unpackPackages(layer, progress);
  await Promise.all(
    ['dut', 'traffic', 'fanout', 'backstage'].map((id) =>
      run('bash', [script('root.sh'), layer, `${scratch}/${id}`], `mounting the root of ${id}`),
    ),
  );

  async function create(id: string, hostname: string, settings: string[], rootId = id): Promise<Host> {
    const root = `${scratch}/${rootId}`;
    const netNamespace = `${scratch}/backstage/run/netns/${id}`;
    const utsNamespace = `${scratch}/${id}.uts`;
    const sysfs = rootId === id ? `${root}/sys` : `${scratch}/${id}.sys`;
    for (const file of [netNamespace, utsNamespace]) writeFileSync(file, '');
    mkdirSync(sysfs, { recursive: true });
    const setUp = ['sh', script('host.sh'), hostname.slice(0, 64), sysfs, ...settings];
    await run('unshare', [`--net=${netNamespace}`, `--uts=${utsNamespace}`, ...setUp], `creating ${hostname}`);
    return new Host({ id, hostname, root, netNamespace, utsNamespace, sysfs });
  }

  const [dut, traffic, fanout, backstage, peers] = await Promise.all([
    create('dut', plan.topology.hostname, router),
    create('traffic', 'traffic', silent),
    create('fanout', 'fanout', silent),
    create('backstage', 'backstage', silent),
    Promise.all(
      plan.peers.map(async (one, index) => ({
        ...one,
        host: await create(`peer${index}`, one.name, peer, 'backstage'),
      })),
    ),
  ]);
  return { dut, traffic, fanout, backstage, peers };
}
