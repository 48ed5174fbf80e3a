// The Linux drivers on a real kernel, in a network namespace of their own. Bridges stand in for LAGs, since few build
// machines have the team or bonding driver; test/engines runs those.
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { z } from 'zod';
import { Shell } from '../../src/devices/linux/shell.js';
import { scratchFolder } from './cli.js';
import { describeIfUnshare } from './rights.js';

const NAMESPACE = ['--user', '--map-root-user', '--net'];

export const describeWithBridges = describeIfUnshare([...NAMESPACE, 'ip', 'link', 'add', 'type', 'bridge']);

/** Its min-links is the bridge's priority, and a change of it re-creates the bridge. */
export const bridgeStack = {
  linkKind: 'bridge',
  setupSchema: z.strictObject({ priority: z.int() }),
  version: ['true'],
  setupCommands: () => [],
  readSetup: ({ linkinfo }) => ({ setup: { priority: linkinfo.info_data.priority }, obstacles: [] }),
  describe: ({ setup }) => [`priority ${setup.priority}`],
  settings: ({ priority }) => ({ minLinks: priority }),
  withSettings: ({ setup }, { minLinks = setup.priority }) => ({ priority: minLinks }),
  adjust: (from, to) => (from.setup.priority === to.setup.priority ? [] : undefined),
  destroy: ({ name, members }) => [
    ...members.map((port) => ['ip', 'link', 'set', port, 'down']),
    ['ip', 'link', 'del', name],
  ],
  create: ({ name, setup }) => ({
    commands: [['ip', 'link', 'add', name, 'type', 'bridge', 'priority', `${setup.priority}`]],
    takes: [],
  }),
  addMember: ({ name }, port) => [['ip', 'link', 'set', port, 'master', name, 'up']],
  removeMember: (_lag, port) => ['ip', 'link', 'set', port, 'nomaster', 'down'],
};

const SET_UP = `
ip link set lo up; echo 0 >/proc/sys/net/ipv6/conf/default/accept_dad
for n in 1 2 3; do
  ip link add name port$n address 02:00:00:00:00:0$n type veth peer name far$n; ip link set far$n up; ip link set port$n up
done
ip link add lag0 address 02:00:00:00:00:10 type bridge priority 2
ip link set port1 master lag0; ip link set port2 master lag0
ip link set lag0 mtu 1400 txqueuelen 77 alias "to 'the' \\$peer" up
echo 2 >/proc/sys/net/ipv4/conf/lag0/rp_filter; echo 5 >/proc/sys/net/ipv6/conf/lag0/hop_limit
ip addr add 192.0.2.1/25 broadcast 192.0.2.127 dev lag0; ip addr add 192.0.2.2/25 label lag0:x dev lag0
ip addr add 2001:db8::1/64 dev lag0 nodad; ip addr add 2001:db8::3/64 dev lag0; ip addr add fe80::1/64 dev lag0
ip addr add 192.0.2.129/25 dev port3
ip neigh add 192.0.2.9 lladdr 02:00:00:00:00:09 dev lag0
ip route add 198.18.9.0/24 dev lag0; ip route add 198.18.1.0/24 via 198.18.9.1 metric 5 mtu 1300 proto static
ip route add 198.18.2.0/24 via 192.0.2.9 table 100
ip route add 198.18.3.0/24 nexthop via 192.0.2.9 weight 2 nexthop via 192.0.2.130
ip route add 198.18.4.0/24 via 192.0.2.130 src 192.0.2.1
ip -6 route add 2001:db8:1::/48 via 2001:db8::9`;

/** Read with none of the driver's commands or parsers. */
const FINGERPRINT = `{
  ip -o link | sed -E 's/^[0-9]+: //; s/state [A-Z]+//; s/NO-CARRIER,|,LOWER_UP|,M-DOWN//g'
  ip -o addr | grep -v 'inet6 fe80:.*ff:fe' | cut -d' ' -f2- | sed 's/ tentative//'
  ip -o route show table all | grep -v 'proto kernel' | sed 's/ linkdown//g'; ip neigh show nud permanent
  grep . /proc/sys/net/ipv4/conf/lag0/rp_filter /proc/sys/net/ipv6/conf/lag0/hop_limit
} | sort`;

/** A host with the LAG lag0, of port1 and port2, which has one of everything that a re-creation must carry over. */
export async function linuxFixture(connection = '') {
  const holder = spawn('unshare', [...NAMESPACE, 'sh', '-c', 'echo; exec cat']);
  await once(holder.stdout, 'data');
  const enter = ['-t', `${holder.pid}`, '--user', '--net', '--preserve-credentials', 'sh', '-c'];
  const env = { PATH: `${process.env.PATH}:/usr/sbin:/sbin`, SSH_CONNECTION: connection };
  const exec = (command) =>
    new Promise((resolve) => {
      execFile('nsenter', [...enter, command], { env }, (error, stdout, stderr) =>
        resolve({ stdout, stderr, exitCode: error?.code ?? 0 }),
      );
    });
  const run = async (command) => {
    const { stdout, stderr, exitCode } = await exec(command);
    if (exitCode !== 0) throw new Error(`${command}: ${stderr}`);
    return stdout;
  };
  await run(`set -e; ${SET_UP}`);
  const shell = new Shell({ name: 'host', exec, run }, join(scratchFolder(), 'store'));
  return { shell, run, fingerprint: () => run(FINGERPRINT), close: () => holder.stdin.end() };
}
