import { fileName, lagRows, teamdConfig } from '../../templates/configs.js';
import type { Kind } from '../kind.js';
import { SonicDut } from './dut.js';
import { SonicFanout } from './fanout.js';
import { SonicPeer } from './peer.js';
import { SonicShell } from './shell.js';

export const sonic: Kind = {
  name: 'sonic',
  dut: {
    promisesFallback: true,
    keepsMinigraph: true,
    mtu: 9100,
    create: (_settings, context) => new SonicDut(new SonicShell(context.connect()), context),
    render: ({ lags }, templates) =>
      lags.flatMap((lag): [string, string][] => [
        [`${fileName(lag.name)}.json`, teamdConfig(lag, templates)],
        [`config_db/${fileName(lag.name)}.json`, `${JSON.stringify(lagRows(lag, templates), null, 2)}\n`],
      ]),
  },
  peer: {
    // teammgrd always starts teamd as active.
    passive: false,
    recreatesLags: true,
    create: ({ interfaces = {} }, context) =>
      new SonicPeer(new SonicShell(context.connect()), context, new Map(Object.entries(interfaces))),
  },
  fanout: {
    create: ({ ports }, context) => new SonicFanout(new SonicShell(context.connect()), context, Object.values(ports)),
  },
};
