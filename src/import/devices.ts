import type { TestbedInput } from '../inputs/testbed-schema.js';
import type { Cable } from './connection-graph.js';
import { type Entry, vmName } from './entry.js';
import { unsupported } from './files.js';
import { account, ansibleAccount, type LoginInput, type Logins } from './logins.js';
import { convergedNeighbours, separateNeighbours } from './neighbours.js';
import type { Site } from './site.js';
import type { TopologyFile } from './topology-file.js';

export interface Context {
  entry: Entry;
  site: Site;
  logins: Logins;
  warn(message: string): void;
}

/** By sonic-mgmt's names for them. Only cEOS can be converged. */
const vmTypes = new Map<string, { kind: 'eos' | 'sonic'; converges: boolean }>([
  ['eos', { kind: 'eos', converges: true }],
  ['ceos', { kind: 'eos', converges: true }],
  ['veos', { kind: 'eos', converges: false }],
  ['sonic', { kind: 'sonic', converges: false }],
  ['vsonic', { kind: 'sonic', converges: false }],
]);

const fanoutAccounts = (...names: string[]) =>
  names.map((name) => account(`fanout_${name}_user`, `fanout_${name}_password`));

/** In the order of sonic-mgmt's fanouthosts fixture. */
const fanoutKinds = [
  { kind: 'eos', accounts: fanoutAccounts('tacacs', 'tacacs_eos', 'network', 'admin') },
  { kind: 'sonic', accounts: fanoutAccounts('tacacs', 'tacacs_sonic', 'sonic') },
] as const;

/** Frames a second. The testbed's bridges copy IPv6 data to the neighbours, whose BGP hold time is 10 s. */
export const SAFE_RATE = 2000;

const withoutLength = (address?: string | null) => address?.split('/')[0] || undefined;

export function importDut({ entry, site, logins }: Context): LoginInput {
  const variables = site.variablesOf(entry.dut);
  const asics = Number(variables.text('num_asics') ?? 1);
  if (variables.firstOf('card_type') || /voq|chassis/.test(variables.text('switch_type') ?? '')) {
    throw unsupported(entry.name, `chassis or VOQ switches (${entry.dut})`);
  }
  if (asics > 1) throw unsupported(entry.name, `multi-ASIC switches (${entry.dut} has num_asics: ${asics})`);
  const accounts = [
    { ...ansibleAccount, password: [...ansibleAccount.password, 'sonicadmin_password'] },
    account('sonicadmin_user', 'sonicadmin_password'),
  ];
  return logins.of({ name: entry.dut, role: 'DUT', variables, accounts });
}

export function importPtf({ entry, site, logins }: Context): LoginInput | undefined {
  const address = withoutLength(entry.ptf_ip);
  const name = entry.ptf || site.variablesOf(entry.dut).text('ptf_host') || address;
  if (!name) return undefined;
  const variables = address ? site.variablesIn('ptf', name) : site.variablesOf(name);
  const accounts = [ansibleAccount, account('ptf_host_user', 'ptf_host_pass')];
  return logins.of({ name, role: 'PTF', variables, accounts, address });
}

export function importPeers(context: Context, topologyFile: TopologyFile, peerKind?: string): TestbedInput['peers'] {
  const { entry, site, logins, warn } = context;
  const typeName = peerKind ?? entry.vm_type ?? 'eos';
  const type = vmTypes.get(typeName);
  if (!type) throw unsupported(entry.name, `${typeName} neighbours`, `It knows ${[...vmTypes.keys()].join(', ')}.`);
  const converged = type.converges && (entry.use_converged_peers || topologyFile.convergence_data !== undefined);
  if (converged && !entry.use_converged_peers) {
    warn(`${topologyFile.file} is converged, so the peers are too. If they are not, give --peer-kind veos.`);
  }
  const ports = Object.values(topologyFile.configuration).flatMap(({ interfaces }) => Object.keys(interfaces));
  const foreign = ports.find((port) => /^\w+Ethernet/.test(port));
  if (foreign)
    warn(
      `${topologyFile.file} has the port ${foreign}, which is not ${type.kind}'s. lagrun cannot drive Cisco neighbours.`,
    );
  const accounts = [account(`${type.kind}_login`, `${type.kind}_password`)];
  const placements = converged ? convergedNeighbours(topologyFile) : separateNeighbours(topologyFile);
  // A SONiC neighbour needs no `interfaces`: sonic-mgmt names its ports as the minigraph does.
  const peers = placements.map(({ name, offset, vrf, interfaces }) => {
    const vm = vmName(entry, offset);
    const [variables, credentials] = [site.variablesOf(vm), site.credentialsFor(vm)];
    const login = logins.of({ name: vm, role: 'PEER', variables, credentials, accounts });
    return [name, { kind: type.kind, ...login, vrf, interfaces }];
  });
  return Object.fromEntries(peers);
}

export function importFanouts({ site, logins, warn }: Context, cables: Cable[]): TestbedInput['fanouts'] {
  const fanouts: [string, NonNullable<TestbedInput['fanouts']>[string]][] = [];
  for (const [name, device] of new Map(cables.map(({ device }) => [device.Hostname, device]))) {
    const variables = site.variablesIn('fanout', name);
    // sonic-mgmt's tests trust the inventory, and the stock graph's Os column disagrees with it.
    const os = variables.text('os') ?? ((site.has(name) ? undefined : device.Os) || 'eos');
    const isFanout = /^Fanout/.test(device.Type ?? 'Fanout');
    const known = fanoutKinds.find(({ kind }) => kind === os);
    if (!known || !isFanout) {
      const reason = isFanout ? `lagrun does not support ${os} fanouts` : `it is a ${device.Type}, not a fanout`;
      warn(`${name} is left out: ${reason}. Cases that drop its links will be skipped.`);
      continue;
    }
    const login = logins.of({
      name,
      role: 'FANOUT',
      variables,
      credentials: site.credentialsFor(name),
      accounts: known.accounts,
      address: withoutLength(device.ManagementIp),
    });
    const own = cables.filter((cable) => cable.device.Hostname === name);
    fanouts.push([
      name,
      { kind: known.kind, ...login, ports: Object.fromEntries(own.map(({ dutPort, port }) => [dutPort, port])) },
    ]);
  }
  return fanouts.length > 0 ? Object.fromEntries(fanouts) : undefined;
}
