import { chownSync, writeFileSync } from 'node:fs';
import { stringify } from 'yaml';
import { TESTBED_VERSION, type TestbedInput } from '../../src/inputs/testbed-schema.js';
import type { Place } from '../place.js';
import type { LabPlan } from '../plan.js';
import type { Credentials } from './accounts.js';
import { knownIssues, unannouncedRemoval } from './known-issues.js';
import type { SshDevice } from './sshd.js';

export interface SshPeer extends SshDevice {
  /** The kernel's name for each of its ports. */
  interfaces: Record<string, string>;
}

export interface SshFanout extends SshDevice {
  kind: 'linux' | 'sonic';
  /** By the DUT's port. */
  ports: Record<string, string>;
}

interface Devices {
  dut: SshDevice;
  traffic: SshDevice;
  fanout: SshFanout;
  peers: SshPeer[];
}

/** Writes the testbed file and those that it names. Only the user with the id `owner` can read them. */
export function writeTestbed(
  plan: LabPlan,
  devices: Devices,
  credentials: Credentials,
  { place, owner }: { place: Place; owner: number },
): void {
  const write = (path: string, content: string): string => {
    writeFileSync(path, content, { mode: 0o600 });
    chownSync(path, owner, -1);
    return path;
  };
  // With absolute paths, an edited copy of the testbed file works from any folder.
  const key = write(`${place.folder}/key`, credentials.privateKey);
  write(`${place.folder}/password`, credentials.password);
  const login = ({ port, user, hostKey }: SshDevice) => ({ host: '127.0.0.1', port, user, key, hostKey });
  const { fanout } = devices;
  const plainKind = plan.plain && plan.engine !== 'ovs' ? plan.engine : undefined;
  const peerSettings = (peer: SshPeer) => {
    if (plainKind) return { kind: plainKind, ...login(peer), interfaces: peer.interfaces };
    const converged = plan.peers.find(({ name }) => name === peer.name)?.converged;
    return {
      kind: 'eos' as const,
      ...login(peer),
      ...(converged && { vrf: peer.name, interfaces: converged.interfaces }),
    };
  };
  const testbed: TestbedInput = {
    version: TESTBED_VERSION,
    name: `lab-${plan.topologyName}`,
    topology: plan.topologyName,
    ...(plainKind && {
      minigraph: write(`${place.folder}/minigraph.xml`, plan.minigraph),
      portConfig: write(`${place.folder}/port_config.ini`, plan.portConfig),
    }),
    ...(plan.routeRule === undefined
      ? { askNeighbours: true }
      : { routeRule: write(`${place.folder}/routes.yaml`, plan.routeRule) }),
    dut: { kind: plainKind ?? 'sonic', ...login(devices.dut) },
    traffic: login(devices.traffic),
    peers: Object.fromEntries(devices.peers.map((peer) => [peer.name, peerSettings(peer)])),
    ...(plan.like.fanout !== 'none' && {
      fanouts: { fanout: { kind: fanout.kind, ...login(fanout), ports: fanout.ports } },
    }),
    ...(plainKind && { mtu: 9100, knownIssues: knownIssues[plainKind] }),
    ...(!plainKind && plan.engine === 'teamd' && !plan.teamdBuild && { knownIssues: [unannouncedRemoval] }),
  };
  write(place.testbedFile, stringify(testbed, { lineWidth: 0 }));
}
