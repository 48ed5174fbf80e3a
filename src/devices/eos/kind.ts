import { z } from 'zod';
import { type Login, text, variable } from '../../inputs/testbed-schema.js';
import { readSecret } from '../../ssh/secrets.js';
import { fileName, peerConfig } from '../../templates/configs.js';
import { configuredPeers } from '../../templates/peer-view.js';
import type { DriverContext, Kind } from '../kind.js';
import { EosCli } from './cli.js';
import { EosFanout, sessionScope } from './fanout.js';
import { EosPeer } from './peer.js';

const loginFields = z.object({
  enablePasswordEnv: variable.optional().describe("Environment variable that holds EOS's enable password"),
});
const peerFields = loginFields.extend({
  vrf: text.optional().describe('The VRF that is this neighbour, on a converged cEOS host'),
});

/** By address, since the neighbours of a converged testbed are VRFs of one host. */
const hosts = new Map<string, EosCli>();

function cliFor(login: Login, { name, connect, transcript }: DriverContext, scope = ''): EosCli {
  const { host, port, jump } = login;
  const address = JSON.stringify([host.toLowerCase(), port, jump?.host, jump?.port]);
  const shared = hosts.get(address);
  if (shared?.inUse) return shared;
  const { enablePasswordEnv } = loginFields.parse(login);
  const password = enablePasswordEnv === undefined ? undefined : readSecret(enablePasswordEnv, name, transcript);
  const cli = new EosCli(connect(), password, scope);
  hosts.set(address, cli);
  return cli;
}

export const eos: Kind = {
  name: 'eos',
  peer: {
    fields: peerFields.shape,
    passive: true,
    recreatesLags: false,
    create(settings, context) {
      const own = { vrf: peerFields.parse(settings).vrf, interfaces: settings.interfaces };
      return new EosPeer(context.name, cliFor(settings, context), context.guard, context.templates, own);
    },
    render: (topology, templates) =>
      configuredPeers(topology).flatMap((peer) =>
        (['bundled', 'unbundled'] as const).map((form): [string, string] => [
          `eos/${fileName(peer)}.${form}.cfg`,
          peerConfig(topology, peer, form, templates),
        ]),
      ),
  },
  fanout: {
    fields: loginFields.shape,
    create(settings, context) {
      const ports = Object.values(settings.ports);
      return new EosFanout(context.name, cliFor(settings, context, sessionScope(ports)), context.guard, ports);
    },
  },
};
