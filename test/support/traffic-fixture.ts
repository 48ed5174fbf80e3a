// A throw-away network namespace whose ports eth0 to eth3 and mgmt are wired to dut0 to dut3 and dutmgmt.
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { text } from 'node:stream/consumers';

const asRoot = process.getuid() === 0 ? [] : ['sudo', '-n'];

const WIRING = `set -e
for n in 0 1 2 3 mgmt; do
  port=eth$n; [ $n != mgmt ] || port=mgmt
  ip link add name $port type veth peer name dut$n; ip link set dev $port up; ip link set dev dut$n up
done
ip link add name eth9 type veth peer name dut9; ip link set dev eth9 up
echo $$; exec cat`;

// Like Open vSwitch in user space, it has a small socket buffer. "policy" is Python that gives the copies to send.
const FORWARDER = `import os, select, socket, sys, time
policy = eval("lambda n, frame: " + sys.argv[1])
def bound(name, protocol):
    port = socket.socket(socket.AF_PACKET, socket.SOCK_RAW, 0)
    port.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 65536)
    port.bind((name, protocol))
    return port
inputs, output, n = [bound("dut0", 3), bound("dut1", 3)], bound("dut2", 0), 0
print(flush=True)
while True:
    for ready in select.select([0] + inputs, [], [])[0]:
        if ready == 0: sys.exit()
        frame = ready.recv(2000)
        if frame[:6] == bytes([2, 0, 0, 0, 0, 1]):
            for copy in policy(n, frame): output.send(copy)
            n += 1`;

export const routerMac = '02:00:00:00:00:01';

export async function startFixture() {
  const [program, ...words] = [...asRoot, 'unshare', '-n', 'sh', '-c', WIRING];
  const holder = spawn(program, words, { stdio: ['pipe', 'pipe', 'inherit'] });
  const [pid] = await Promise.race([once(holder.stdout, 'data'), once(holder, 'exit').then(() => [''])]);
  if (!pid) throw new Error('Cannot make a network namespace: these tests need root, or sudo without a password.');
  const [enter, ...enterWords] = [...asRoot, 'nsenter', '-t', String(pid).trim(), '-n'];
  const children = [holder];

  function start(...command) {
    const child = spawn(enter, [...enterWords, ...command]);
    child.stdin.on('error', () => {});
    children.push(child);
    return child;
  }

  function run(command) {
    const result = spawnSync(enter, [...enterWords, 'sh', '-ec', command], { encoding: 'utf8' });
    if (result.status !== 0) throw new Error(`${command}: ${result.stderr}`);
    return result.stdout;
  }

  const host = {
    name: 'fixture',
    async spawn(command) {
      const child = start('sh', '-c', command);
      const exited = once(child, 'close').then(([code]) => code ?? undefined);
      const { stdin, stdout, stderr } = child;
      return { stdin, stdout, stderr, exited, close: () => stdin.end() };
    },
    async exec(command) {
      const channel = await this.spawn(command);
      const [stdout, stderr] = await Promise.all([text(channel.stdout), text(channel.stderr)]);
      return { stdout, stderr, exitCode: await channel.exited };
    },
  };

  return {
    host,
    run,
    /** The pumps that run in this namespace. */
    pumps: () =>
      run(`own=$(readlink /proc/self/ns/net)
        for pid in $(pgrep -f 'python3.* lagrun-[p]ump' || true); do
          [ "$(readlink /proc/$pid/ns/net)" != "$own" ] || echo $pid
        done`)
        .split('\n')
        .filter(Boolean),
    /** Has the kernel copy what enters one port of the DUT to others. */
    wire(from, ...to) {
      const actions = to.map((port) => `action mirred egress mirror dev dut${port}`).join(' ');
      run(`tc qdisc add dev dut${from} ingress; tc filter add dev dut${from} ingress u32 match u32 0 0 ${actions}`);
    },
    /** Forwards from ports 0 and 1 to port 2 in user space. */
    forward: (policy) => once(start('python3', '-c', FORWARDER, policy).stdout, 'data'),
    stop() {
      for (const child of children) child.stdin.end();
    },
  };
}
