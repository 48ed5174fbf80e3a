import { modelName, version } from './device.js';
import { Grammar } from './grammar.js';
import type { ShowCommand } from './login.js';
import { bgpReads } from './show-bgp.js';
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

const stateReads: Record<string, ShowCommand> = {
  'show version': showVersion,
  'show interfaces [<text>]': showInterfaces,
  ...bgpReads,
  ...lagReads,
};

export const unprivilegedReads = new Grammar(stateReads);
export const privilegedReads = new Grammar({ ...stateReads, ...configReads });
