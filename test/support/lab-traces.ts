// What a lab leaves, or must not leave, on the host.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { parse } from 'yaml';

const read = (path) => readFileSync(path, 'utf8');

export async function eventually(observe, expected) {
  const deadline = Date.now() + 30_000;
  while (Date.now() < deadline && JSON.stringify(await observe()) !== JSON.stringify(expected)) await sleep(100);
  assert.deepEqual(await observe(), expected);
}

/** Each live process's id, mapped to its parent's. */
function parents() {
  const entries = readdirSync('/proc').flatMap((pid) => {
    try {
      const [state, parent] = read(`/proc/${Number(pid)}/stat`)
        .split(') ')[1]
        .split(' ');
      return state === 'Z' ? [] : [[pid, parent]];
    } catch {
      return [];
    }
  });
  return new Map(entries);
}

export function describeLab(testbedFile, fewestProcesses = 11) {
  const folder = dirname(testbedFile);
  const testbed = parse(read(testbedFile));
  const devices = [testbed.dut, testbed.traffic, testbed.fanouts.fanout, ...Object.values(testbed.peers)];
  const processes = [read(join(folder, 'pid')).trim()];
  const all = [...parents()];
  for (const pid of processes) processes.push(...all.filter(([, parent]) => parent === pid).map(([child]) => child));
  assert.ok(processes.length >= fewestProcesses, 'the lab has its daemons');
  return { folder, testbed, processes, ports: devices.map(({ port }) => port) };
}

export const survivors = ({ processes }) => processes.filter(Map.prototype.has, parents());

export async function assertEnded(running) {
  await eventually(() => survivors(running), []);
  for (const port of running.ports) await assert.rejects(once(connect(port, '127.0.0.1'), 'connect'), /ECONNREFUSED/);
}

export const hostNetwork = () => ({
  interfaces: readdirSync('/sys/class/net'),
  routes: read('/proc/net/route'),
  addresses: existsSync('/proc/net/if_inet6') && read('/proc/net/if_inet6'),
  mounts: read('/proc/mounts').includes('/run/lagrun'),
  forwarding: read('/proc/sys/net/ipv4/ip_forward'),
  hostname: read('/proc/sys/kernel/hostname'),
});

export async function assertOnlySshSockets(running, exec) {
  const descriptors = await exec('traffic', 'ls -l /proc/[0-9]*/fd 2>/dev/null || true');
  const inodes = new Set([...descriptors.matchAll(/socket:\[(\d+)\]/g)].map(([, inode]) => inode));
  const owned = ['tcp', 'tcp6', 'udp', 'udp6', 'raw', 'raw6']
    .filter((table) => existsSync(`/proc/net/${table}`))
    .flatMap((table) =>
      read(`/proc/net/${table}`)
        .split('\n')
        .map((line) => [table, ...line.trim().split(/\s+/)]),
    )
    .filter((fields) => inodes.has(fields[10]))
    .map(([table, , local]) => `${table} ${local}`);
  const expected = running.ports.map((port) => `tcp 0100007F:${port.toString(16).toUpperCase().padStart(4, '0')}`);
  assert.deepEqual(owned.sort(), expected.sort());
}
