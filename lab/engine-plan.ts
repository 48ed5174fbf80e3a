import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import type { Topology } from '../src/model/topology.js';
import { InputError } from '../src/util/errors.js';
import { faults, partsReplacedBy } from './faults/index.js';
import type { LabChoice, PeerPlan } from './plan.js';
import { type EngineName, type EnginePlan, engineNames } from './plan.js';
import { findSwssBuild } from './swss-build.js';
import { findTeamdBuild, hasTeamd } from './teamd-build.js';

const GUEST_LIMITS = { ports: 32, peers: 4, prefixes: 2000 };

function findEngineName(name = 'ovs'): EngineName {
  const found = engineNames.find((known) => known === name);
  if (!found) throw new InputError(`the lab has no engine "${name}": use one of ${engineNames.join(', ')}`);
  return found;
}

function hostHasDriver(name: string): boolean {
  return existsSync(`/sys/module/${name}`) || spawnSync('/sbin/modprobe', ['--dry-run', name]).status === 0;
}

function checkFitsGuest(driver: string, topology: Topology, peers: PeerPlan[]): void {
  const reason = `this kernel has no ${driver} driver, so the lab needs a guest`;
  if (process.arch !== 'x64') throw new InputError(`${reason}, which it can boot only on x86-64`);
  const prefixes = peers.reduce((sum, peer) => sum + peer.prefixes.length, 0);
  const size = { ports: topology.ports.length, peers: peers.length, prefixes };
  for (const part of ['ports', 'peers', 'prefixes'] as const) {
    if (size[part] <= GUEST_LIMITS[part]) continue;
    throw new InputError(
      `${reason}, which takes up to ${GUEST_LIMITS[part]} ${part}, not ${size[part]}: use the topology mini`,
    );
  }
}

/** A real driver runs LACP and forwards, so a fault can strike only in routing and in SONiC's command surface. */
function checkFault(name: string, plain: boolean, topology: Topology): void {
  const reachable = ['usesRoutesOf', ...(plain ? [] : ['count', 'afterLagChange'])];
  const possible = faults
    .map((fault) => fault.name)
    .filter((fault) => partsReplacedBy(fault, topology).every((part) => reachable.includes(part)));
  if (!possible.includes(name)) {
    throw new InputError(`the fault ${name} needs --engine ovs: this lab can have only ${possible.join(', ')}`);
  }
}

/** Checks the options that choose what runs the LAGs, and works out where that can run. */
export function planEngine(choice: LabChoice, topology: Topology, peers: PeerPlan[]): EnginePlan {
  const engine = findEngineName(choice.engine);
  if (choice.teamd !== undefined && engine !== 'teamd') throw new InputError('--teamd needs --engine teamd');
  if (choice.swss !== undefined && (engine !== 'teamd' || choice.plain || choice.like || choice.fault)) {
    throw new InputError('--swss needs --engine teamd, and takes no --plain, --like or --fault');
  }
  if (engine === 'ovs') {
    if (choice.plain) throw new InputError('--plain needs --engine teamd or --engine bonding');
    return { engine, plain: false, guest: false };
  }
  const plain = engine === 'bonding' || choice.plain === true;
  if (plain && choice.like !== undefined) {
    throw new InputError("--like needs SONiC's and EOS's commands: use --engine ovs, or teamd without --plain");
  }
  if (choice.fault !== undefined) checkFault(choice.fault, plain, topology);
  const { swss, teamd = swss !== undefined && hasTeamd(swss) ? swss : undefined } = choice;
  const build = {
    ...(swss !== undefined && { swssBuild: findSwssBuild(swss) }),
    ...(teamd !== undefined && { teamdBuild: findTeamdBuild(teamd) }),
  };
  const driver = engine === 'teamd' ? 'team' : 'bonding';
  const guest = !hostHasDriver(driver);
  if (guest) checkFitsGuest(driver, topology, peers);
  return { engine, plain, guest, ...build };
}
