import type { Deadlines, FanoutSettings, PeerSettings, Testbed } from '../inputs/testbed-schema.js';
import { connectHost } from '../ssh/connection.js';
import { readSecret } from '../ssh/secrets.js';
import type { Transcript } from '../ssh/transcript.js';
import { loadTemplates } from '../templates/engine.js';
import { BondingStack } from './bonding/stack.js';
import { EosCli } from './eos/cli.js';
import { EosFanout, sessionScope } from './eos/fanout.js';
import { EosPeer } from './eos/peer.js';
import { LinuxDut } from './linux/dut.js';
import { LinuxFanout } from './linux/fanout.js';
import { LinuxPeer } from './linux/peer.js';
import { Shell } from './linux/shell.js';
import type { ChangeGuard, Dut, Fanout, Peer } from './roles.js';
import { SonicDut } from './sonic/dut.js';
import { SonicFanout } from './sonic/fanout.js';
import { SonicPeer } from './sonic/peer.js';
import { SonicShell } from './sonic/shell.js';
import { TeamdStack } from './teamd/stack.js';

export interface DriverContext {
  transcript: Transcript;
  guard: ChangeGuard;
  /** A folder whose templates override the shipped ones. */
  templates?: string;
  deadlines?: Deadlines;
}

const stacks = { teamd: TeamdStack, bonding: BondingStack };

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

export function createDut(settings: Testbed['dut'], context: DriverContext): Dut {
  const { guard, transcript, deadlines } = context;
  const templates = loadTemplates(context.templates);
  const host = connectHost('dut', settings, transcript);
  if (settings.kind === 'sonic') return new SonicDut(new SonicShell(host), { guard, templates, deadlines });
  const shell = new Shell(host);
  return new LinuxDut<unknown>(shell, new stacks[settings.kind](shell, templates), guard);
}

export function createPeer(name: string, settings: PeerSettings, context: DriverContext): Peer {
  const { guard, transcript, deadlines } = context;
  const templates = loadTemplates(context.templates);
  if (settings.kind === 'eos') return new EosPeer(name, eosCli(name, settings, context), guard, templates, settings);
  const host = connectHost(name, settings, transcript);
  const portNames = new Map(Object.entries(settings.interfaces ?? {}));
  if (settings.kind === 'sonic') return new SonicPeer(new SonicShell(host), { guard, templates, deadlines }, portNames);
  const shell = new Shell(host);
  return new LinuxPeer<unknown>(shell, new stacks[settings.kind](shell, templates), guard, portNames);
}

export function createFanout(name: string, settings: FanoutSettings, context: DriverContext): Fanout {
  switch (settings.kind) {
    case 'eos': {
      const ports = Object.values(settings.ports);
      return new EosFanout(name, eosCli(name, settings, context, sessionScope(ports)), context.guard, ports);
    }
    case 'sonic': {
      const shell = new SonicShell(connectHost(name, settings, context.transcript));
      const options = {
        guard: context.guard,
        templates: loadTemplates(context.templates),
        deadlines: context.deadlines,
      };
      return new SonicFanout(shell, options, Object.values(settings.ports));
    }
    case 'linux':
      return new LinuxFanout(
        connectHost(name, settings, context.transcript),
        Object.values(settings.ports),
        context.guard,
      );
  }
}
