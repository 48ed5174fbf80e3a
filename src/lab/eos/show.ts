import { modelName, version } from './device.js';
import { Grammar, Refusal } from './grammar.js';
import type { ShowCommand } from './login.js';
import { configReads } from './show-config.js';
import { showInterfaces } from './show-interfaces.js';
import { lagReads } from './show-lags.js';

const showVersion: ShowCommand = ({ device }) => {
  const { systemMac } = device.options;
  const json = {
    mfgName: 'Arista',
    modelName,
    hardwareRevision: '',
    serialNumber: '',
    systemMacAddress: systemMac,
    version,
    architecture: 'x86_64',
    internalVersion: version.split(' ')[0],
    bootupTimestamp: device.bootedAt / 1000,
    uptime: (Date.now() - device.bootedAt) / 1000,
    isIntlVersion: false,
  };
  const dottedMac = systemMac.replace(/(..):(..):?/g, '$1$2.').slice(0, -1);
  return {
    json,
    text: `Arista ${modelName}\nSystem MAC address: ${dottedMac}\n\nSoftware image version: ${version}\n`,
  };
};

const showBgpSummary: ShowCommand = async ({ device }, { words, values: [vrf = 'default'] }) => {
  const { bgp, interfaces } = device.running;
  if (!bgp || (vrf !== 'default' && vrf !== 'all')) throw new Refusal('BGP inactive');
  const sessions = (await device.dataplane.bgp()).filter(
    ({ address }) => address.includes(':') === (words[1] === 'ipv6'),
  );
  const peers = sessions.map((session) => [
    session.address,
    {
      version: 4,
      asn: String(session.asn),
      prefixAccepted: session.prefixesReceived,
      prefixReceived: session.prefixesReceived,
      underMaintenance: false,
      peerState: session.established ? 'Established' : 'Active',
    },
  ]);
  const highestAddress = [...interfaces.values()]
    .flatMap(({ primary }) => primary?.split('/')[0] ?? [])
    .sort()
    .at(-1);
  const routerId = bgp.settings.get('')?.get('router-id') ?? highestAddress ?? '0.0.0.0';
  return { json: { vrfs: { default: { vrf: 'default', routerId, asn: bgp.asn, peers: Object.fromEntries(peers) } } } };
};

const stateReads: Record<string, ShowCommand> = {
  'show version': showVersion,
  'show interfaces [<text>]': showInterfaces,
  'show ip|ipv6 bgp summary [vrf <name>]': showBgpSummary,
  ...lagReads,
};

export const unprivilegedReads = new Grammar(stateReads);
export const privilegedReads = new Grammar({ ...stateReads, ...configReads });
