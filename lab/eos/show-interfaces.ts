import type { LagStatus, PortStatus } from '../dataplane.js';
import { subnetOf } from './interface-commands.js';
import { existingInterfaces } from './interface-names.js';
import type { ShowCommand } from './login.js';
import { activeAddresses, type Config, type InterfaceConfig, isRouted, kindOf, membersOf } from './model.js';

const duplexAndBandwidth = { duplex: 'duplexFull', bandwidth: 1_000_000_000 };

function addressFields(addresses: string[]): object {
  const parsed = addresses.map((text) => {
    const [address = '', length] = text.split('/');
    return { address, maskLen: Number(length), subnet: `${subnetOf(text)}/${length}` };
  });
  const [primaryIp, ...secondaries] = parsed
    .filter(({ address }) => !address.includes(':'))
    .map(({ address, maskLen }) => ({ address, maskLen }));
  const globalUnicastIp6s = parsed
    .filter(({ address }) => address.includes(':'))
    .map(({ address, subnet }) => ({ address, subnet, active: true, leastpref: false, dadfailed: false }));
  const secondaryIps = Object.fromEntries(secondaries.map((secondary) => [secondary.address, secondary]));
  return {
    interfaceAddress: primaryIp ? [{ primaryIp, secondaryIps, secondaryIpsOrderedList: secondaries, dhcp: false }] : [],
    ...(globalUnicastIp6s.length > 0 && { interfaceAddressIp6: { globalUnicastIp6s, addrSource: 'manual' } }),
  };
}

function counterFields(ports: PortStatus[]): object {
  const received = ports.reduce((sum, port) => sum + port.received, 0);
  const sent = ports.reduce((sum, port) => sum + port.sent, 0);
  return {
    interfaceCounters: { inUcastPkts: received, inTotalPkts: received, outUcastPkts: sent, outTotalPkts: sent },
  };
}

function statusFields(settings: InterfaceConfig, up: boolean, downAs: string): object {
  if (settings.shutdown) return { interfaceStatus: 'disabled', lineProtocolStatus: 'down' };
  return { interfaceStatus: up ? 'connected' : 'notconnect', lineProtocolStatus: up ? 'up' : downAs };
}

function portFields(config: Config, settings: InterfaceConfig, status: PortStatus[]): object {
  const lag = settings.channel?.lag;
  const heldDown = !settings.shutdown && config.interfaces.get(lag ?? '')?.shutdown;
  return {
    hardware: 'ethernet',
    ...duplexAndBandwidth,
    ...statusFields(settings, status[0]?.link ?? false, 'down'),
    ...(heldDown && { interfaceStatus: 'errdisabled' }),
    ...(lag && { forwardingModel: 'dataLink', interfaceMembership: `Member of ${lag}` }),
    ...counterFields(status),
  };
}

function lagFields(settings: InterfaceConfig, status: LagStatus | undefined, members: PortStatus[]): object {
  const active = status?.carrier ? status.members.filter((member) => member.forwarding) : [];
  const fallbackType = settings.fallback === 'static' ? 'fallbackStatic' : 'fallbackIndividual';
  return {
    hardware: 'portChannel',
    ...statusFields(settings, status?.carrier ?? false, 'lowerLayerDown'),
    memberInterfaces: Object.fromEntries(active.map(({ port }) => [port, duplexAndBandwidth])),
    fallbackEnabled: active.some((member) => member.state === 'fallback'),
    fallbackEnabledType: settings.fallback === undefined ? 'fallbackNone' : fallbackType,
    ...counterFields(members),
  };
}

export const showInterfaces: ShowCommand = async ({ device }, { values }) => {
  const config = device.running;
  const names = existingInterfaces(values[0], config);
  const [ports, lags] = await Promise.all([device.portStatuses(), device.lagStatuses()]);
  const portsNamed = (wanted: string[]): PortStatus[] => ports.filter((port) => wanted.includes(port.name));
  const ownFields = (name: string, settings: InterfaceConfig): object => {
    if (kindOf(name) === 'Ethernet') return portFields(config, settings, portsNamed([name]));
    if (kindOf(name) === 'Loopback') return { hardware: 'loopback', ...statusFields(settings, true, 'down') };
    const status = lags.find((lag) => lag.name === name);
    return lagFields(settings, status, portsNamed(membersOf(config, name).map(([member]) => member)));
  };
  const entries = [...config.interfaces]
    .filter(([name]) => names.includes(name))
    .map(([name, settings]) => [
      name,
      {
        name,
        forwardingModel: isRouted(name, settings) ? 'routed' : 'bridged',
        description: settings.description ?? '',
        ...(kindOf(name) !== 'Loopback' && { physicalAddress: device.options.systemMac }),
        mtu: isRouted(name, settings) ? (settings.mtu ?? 1500) : 9214,
        l3MtuConfigured: settings.mtu !== undefined,
        ...addressFields(activeAddresses(config, name, settings)),
        ...ownFields(name, settings),
      },
    ]);
  return { json: { interfaces: Object.fromEntries(entries) } };
};
