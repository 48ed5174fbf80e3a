import { InputError } from '../errors.js';
import { connectHost } from '../ssh/connection.js';
import { readSecret } from '../ssh/secrets.js';
import type { Transcript } from '../ssh/transcript.js';
import { loadTemplates } from '../templates/engine.js';
import type { FanoutSettings, PeerSettings, Testbed } from '../topology/testbed-schema.js';
import { EosCli } from './eos/cli.js';
import { EosFanout, sessionScope } from './eos/fanout.js';
import { EosPeer } from './eos/peer.js';
import { LinuxFanout } from './linux/fanout.js';
import type { ChangeGuard, Dut, Fanout, Peer } from './roles.js';
import { SonicDut } from './sonic/dut.js';
import { SonicPeer } from './sonic/peer.js';
import { SonicShell } from './sonic/shell.js';

export interface DriverContext {
  transcript: Transcript;
  guard: ChangeGuard;
  /** A folder whose templates override the shipped ones. */
  templates?: string;
}

/** By address, since the neighbours of a converged testbed are VRFs of one host. */
const eosHosts = new Map<string, EosCli>();

function eosCli(
  name: string,
  settings: PeerSettings | FanoutSettings,
  { transcript }: DriverContext,
  scope = '',
): EosCli {
  const { host, port, jump, enablePasswordEnv } = settings;
  const address = JSON.stringify([host.toLowerCase(), port, jump?.host, jump?.port]);
  const shared = eosHosts.get(address);
  if (shared?.inUse) return shared;
  const password = enablePasswordEnv === undefined ? undefined : readSecret(enablePasswordEnv, name, transcript);
  const cli = new EosCli(connectHost(name, settings, transcript), password, scope);
  eosHosts.set(address, cli);
  return cli;
}

export function createDut(settings: Testbed['dut'], { transcript, guard, templates }: DriverContext): Dut {
  const shell = new SonicShell(connectHost('dut', settings, transcript));
  return new SonicDut(shell, { guard, templates: loadTemplates(templates) });
}

export function createPeer(name: string, settings: PeerSettings, context: DriverContext): Peer {
  const { guard, transcript } = context;
  const templates = loadTemplates(context.templates);
  switch (settings.kind) {
    case 'eos':
      return new EosPeer(name, eosCli(name, settings, context), guard, templates, settings);
    case 'sonic': {
      const shell = new SonicShell(connectHost(name, settings, transcript));
      return new SonicPeer(shell, { guard, templates }, new Map(Object.entries(settings.interfaces ?? {})));
    }
    default:
      throw new InputError(`${name}: there is no driver for ${settings.kind} yet`);
  }
}

/** SONiC's teammgrd always starts teamd as active. */
export function canBePassive({ kind }: PeerSettings): boolean {
  return { eos: true, sonic: false, teamd: true, bonding: true }[kind];
}

export function createFanout(name: string, settings: FanoutSettings, context: DriverContext): Fanout {
  switch (settings.kind) {
    case 'eos': {
      const ports = Object.values(settings.ports);
      return new EosFanout(name, eosCli(name, settings, context, sessionScope(ports)), context.guard, ports);
    }
    case 'linux':
      return new LinuxFanout(
        connectHost(name, settings, context.transcript),
        Object.values(settings.ports),
        context.guard,
      );
  }
}
