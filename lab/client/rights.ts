import { spawnSync } from 'node:child_process';
import { asRoot, rootProblem } from './root.js';

/** By their bit. Docker grants the last three unless it is told not to. */
const CAPABILITIES = { SYS_ADMIN: 21, NET_ADMIN: 12, NET_RAW: 13, SYS_CHROOT: 18, MKNOD: 27 };

/** Docker's AppArmor profile forbids every mount, whatever the capabilities. */
const DOCKER_FLAGS =
  '--user root --cap-add SYS_ADMIN --cap-add NET_ADMIN --security-opt apparmor=unconfined --device /dev/net/tun';

/** Prints root's capabilities, then does in small what the scripts in assets/lab do. It leaves nothing behind. */
const TRIAL = `export PATH=/usr/sbin:/usr/bin:/sbin:/bin LC_ALL=C
grep ^CapEff: /proc/self/status
unshare --pid --fork --mount --mount-proc --ipc --net --uts sh -ec '
  mount -t tmpfs lab /run; mkdir /run/net; mknod /run/net/tun c 10 200; exec 3<>/run/net/tun'`;

function containerProblem(): string | undefined {
  const [program = '', ...args] = asRoot(['sh', '-c', TRIAL]);
  const { status, stdout, stderr, error } = spawnSync(program, args, { encoding: 'utf8', timeout: 60_000 });
  const mask = /^CapEff:\s*(\w+)/.exec(stdout ?? '')?.[1];
  const missing = Object.entries(CAPABILITIES).filter(
    ([, bit]) => mask && !(BigInt(`0x${mask}`) & (1n << BigInt(bit))),
  );
  if (missing.length > 0)
    return `the lab needs ${missing.map(([name]) => `CAP_${name}`).join(', ')}, which root lacks here`;
  if (status === 0) return undefined;
  return `the lab needs namespaces, mounts and the tun device, and root is refused them here (${error?.message ?? stderr.trim()})`;
}

/** Why no lab can start here, with the fix. `mayAsk` lets sudo ask for a password. */
export function missingRights(mayAsk: boolean): string | undefined {
  const problem = rootProblem(mayAsk) ?? containerProblem();
  if (!problem) return undefined;
  return [
    `${problem}.`,
    'A container needs these flags, or else --privileged:',
    `  docker run ${DOCKER_FLAGS} IMAGE`,
    'A run on a real testbed (--testbed FILE) needs none of this.',
  ].join('\n');
}
