import { readFileSync, writeFileSync } from 'node:fs';
import { deserialize, serialize } from 'node:v8';
import type { PlatformLimits } from '../devices/platforms.js';
import { roleOf } from '../devices/registry.js';
import type { DutAbilities } from '../devices/roles.js';
import type { Testbed } from '../inputs/testbed-schema.js';
import type { Lag } from '../model/lags.js';
import type { Route, Topology } from '../model/topology.js';
import { InputError } from '../util/errors.js';

export const PLAN_VARIABLE = 'LAGRUN_PLAN';
export type Profile = 'pr' | 'nightly';

/** What a testbed should look like. None of it comes from the switch's running state. */
export interface Layout {
  topology: Topology;
  lags: Lag[];
  routes: Route[];
  /** The routes are what the neighbours themselves said that they announce. */
  asked?: boolean;
  /** A sentence for each LAG of the minigraph that no case can test. */
  leftOut?: string[];
}

/** All that the command decides, handed to Playwright's processes. */
export interface RunPlan extends Layout {
  testbed: Testbed;
  runId: string;
  localJournal: string;
  abilities: DutAbilities;
  platform: PlatformLimits;
  /** By LAG, why its peer cannot ask for the fast rate. */
  slowPeers?: Map<string, string>;
  /** The DUT's own route check failed before the run, so its alarm is not the doing of any case. */
  routeCheckFails?: boolean;
  routerMac: string;
  /** By PTF index, where the DUT routes with another address than `routerMac`. */
  portMacs: Map<number, string>;
  /** The PTF indices that are up on the traffic host. */
  trafficPorts: Set<number>;
  /** When the DUT started, by this machine's clock. */
  bootedAt: number;
  profile: Profile;
  /** Cases may restart the DUT's services. */
  disruptive?: boolean;
  seed: number;
  selected: Lag[];
  /** Undefined leaves it to each case. */
  waveSize: number | undefined;
  grep: RegExp | undefined;
  userSuites: string[];
  caseTimeoutMs: number;
  dryRun: boolean;
  outFolder: string;
  scratchFolder: string;
  /** The start of the command that reruns a case. */
  rerun: string;
}

export const routerMacOn = (plan: RunPlan, ptfIndex: number): string => plan.portMacs.get(ptfIndex) ?? plan.routerMac;

/** Ethernet's own, unless the testbed file or the DUT's kind says otherwise. */
export const configuredMtu = ({ mtu, dut }: Testbed): number => mtu ?? roleOf('dut', dut).mtu ?? 1500;

export function writePlan(path: string, plan: RunPlan): void {
  // Unlike JSON, this keeps Maps, and the sharing of ECMP groups between routes.
  writeFileSync(path, serialize(plan));
}

let plan: RunPlan | undefined;

export function currentPlan(): RunPlan {
  const path = process.env[PLAN_VARIABLE];
  if (!path) throw new InputError('Cases run through lagrun: lagrun run --testbed FILE --suites FOLDER.');
  plan ??= deserialize(readFileSync(path)) as RunPlan;
  return plan;
}
