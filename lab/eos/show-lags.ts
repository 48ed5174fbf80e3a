import type { LacpInfo, MemberStatus } from '../dataplane.js';
import type { Device } from './device.js';
import { deprecatedBy } from './grammar.js';
import { existingInterfaces } from './interface-names.js';
import type { ShowCommand } from './login.js';
import { type InterfaceConfig, interfacesOf, membersOf } from './model.js';

interface Member {
  name: string;
  mode: string | undefined;
  bundled: boolean;
  /** Missing until the dataplane has the member. */
  status: MemberStatus | undefined;
}

interface Lag {
  name: string;
  settings: InterfaceConfig;
  up: boolean;
  members: Member[];
}

async function readLags(device: Device, only?: string): Promise<Lag[]> {
  const config = device.running;
  const wanted = existingInterfaces(only, config);
  const running = await device.lagStatuses();
  return interfacesOf(config, 'Port-Channel').flatMap(([name, settings]) => {
    const lag = running.find((candidate) => candidate.name === name);
    const up = lag?.carrier ?? false;
    const members = membersOf(config, name)
      .filter(([port]) => wanted.includes(name) || wanted.includes(port))
      .map(([port, { channel }]) => {
        const status = lag?.members.find((member) => member.port === port);
        return { name: port, mode: channel?.mode, bundled: up && status?.forwarding === true, status };
      });
    return wanted.includes(name) || members.length > 0 ? [{ name, settings, up, members }] : [];
  });
}

function byName<Item extends { name: string }>(items: Item[], describe: (item: Item) => object): object {
  return Object.fromEntries(items.map((item) => [item.name, describe(item)]));
}

const flagNames = [
  'activity',
  'timeout',
  'aggregation',
  'synchronization',
  'collecting',
  'distributing',
  'defaulted',
  'expired',
];
const flags = (state = 0): object =>
  Object.fromEntries(flagNames.map((flag, bit) => [flag, (state & (1 << bit)) !== 0]));
const hex = (value: number): string => value.toString(16).padStart(4, '0');
const systemId = (info: LacpInfo): string =>
  `${hex(info.systemPriority).toUpperCase()},${info.system.replaceAll(':', '-')}`;

function inactiveReason({ status }: Member): string {
  if (!status?.link) return 'link down';
  return status.forwarding ? 'min-links not met' : 'waiting for LACP response';
}

function portChannelText({ name, members }: Lag): string {
  const active = members.flatMap((member) => (member.bundled ? member.name : []));
  const inactive = members.flatMap((member) =>
    member.bundled ? [] : `       ${member.name}   ${inactiveReason(member)}\n`,
  );
  const activeLine = active.length > 0 ? `Active Ports: ${active.join(' ')}` : 'No Active Ports';
  const inactiveLines = inactive.length > 0 ? `  Configured, but inactive ports:\n${inactive.join('')}` : '';
  return `Port Channel ${name}:\n  ${activeLine}\n${inactiveLines}`;
}

const showPortChannel: ShowCommand = async ({ device }, { words, values: [number] }) => {
  const lags = await readLags(device, number && `Port-Channel${number}`);
  const portChannels = byName(lags, ({ settings, members }) => ({
    recircFeature: [],
    maxWeight: 16,
    minSpeed: '0 gbps',
    rxPorts: {},
    currWeight: 0,
    minLinks: settings.minLinks ?? 0,
    inactivePorts: byName(
      members.filter((member) => !member.bundled),
      (member) => ({ reasonUnconfigured: inactiveReason(member) }),
    ),
    activePorts: byName(
      members.filter((member) => member.bundled),
      ({ mode }) => (words.includes('detailed') ? { protocol: 'lacp', lacpMode: mode } : {}),
    ),
    inactiveLag: false,
  }));
  return { json: { portChannels }, text: lags.map(portChannelText).join('') };
};

const showDense: ShowCommand = async ({ device }) => {
  const lags = (await readLags(device)).filter((lag) => lag.members.length > 0);
  const port = ({ name, bundled, status, mode }: Member): object => {
    const negotiating = status?.link ? 'noAgg' : 'idle';
    return {
      exceedsMaxWeight: false,
      intf: name,
      lacpMisconfig: { status: bundled ? 'bundled' : negotiating },
      lagMember: bundled,
      linkDown: !status?.link,
      staticLag: mode === 'on',
      suspended: false,
    };
  };
  const portChannels = byName(lags, ({ up, members }) => ({
    inactive: false,
    lacpMode: members[0]?.mode,
    linkState: up ? 'up' : 'down',
    ports: byName(members, port),
    protocol: members[0]?.mode === 'on' ? 'static' : 'lacp',
  }));
  const inUse = lags.filter((lag) => lag.up).length;
  return { json: { numberOfAggregators: inUse, numberOfChannelsInUse: inUse, portChannels } };
};

function churn(member: Member): string {
  if (member.bundled) return 'noChurn';
  return member.status?.state === 'defaulted' ? 'churnDetected' : 'churnMonitor';
}

const showLacp: ShowCommand = async ({ device }, { words, values }) => {
  const describe = (member: Member): object => {
    const { status, bundled } = member;
    const unbundled = status?.state === 'current' ? 'negotiation' : 'noAgg';
    return {
      actorPortStatus: bundled ? 'bundled' : unbundled,
      partnerPortState: flags(status?.partner.state),
      partnerSystemId: status ? systemId(status.partner) : '0000,00-00-00-00-00-00',
      partnerOperKey: `0x${hex(status?.partner.key ?? 0)}`,
      partnerPortId: status?.partner.port ?? 0,
      partnerPortPriority: status?.partner.portPriority ?? 0,
      ...(words.includes('interface') && { actorPortState: flags(status?.actor.state) }),
      ...(words.includes('detailed') && {
        details: { actorChurnState: churn(member), partnerChurnState: churn(member) },
      }),
    };
  };
  const lags = (await readLags(device, values[0])).filter((lag) => lag.members.some(({ mode }) => mode !== 'on'));
  const portChannels = byName(lags, ({ members }) => ({ interfaces: byName(members, describe) }));
  return { json: { portChannels, orphanPorts: {} } };
};

export const lagReads: Record<string, ShowCommand> = {
  'show port-channel [<1-2000>] [detailed] [all-ports]': showPortChannel,
  'show port-channel dense': showDense,
  'show port-channel summary': deprecatedBy('show port-channel dense'),
  'show lacp peer [detailed] [all-ports]': showLacp,
  'show lacp interface [<word>] [detailed] [all-ports]': showLacp,
  'show lacp neighbor': deprecatedBy('show lacp peer'),
};
