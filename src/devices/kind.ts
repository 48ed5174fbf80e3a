import type { Deadlines, FanoutSettings, KindFormat, PeerSettings, Testbed } from '../inputs/testbed-schema.js';
import type { Topology } from '../model/topology.js';
import type { Host } from '../ssh/host.js';
import type { Transcript } from '../ssh/transcript.js';
import type { Templates } from '../templates/engine.js';
import type { ChangeGuard, Dut, Fanout, Peer } from './roles.js';

/** What a driver is given, beside its entry in the testbed file. */
export interface DriverContext {
  /** `dut`, or the device's key in the testbed file. */
  name: string;
  /** A new SSH connection to the device, which logs in on first use. */
  connect(): Host;
  guard: ChangeGuard;
  templates: Templates;
  deadlines: Deadlines;
  transcript: Transcript;
}

interface Role<Settings, Driver> {
  create(settings: Settings, context: DriverContext): Driver;
  /** What `lagrun render` writes for it: each file's path below the output folder, and its text. */
  render?(topology: Topology, templates: Templates): [string, string][];
}

interface DutRole extends Role<Testbed['dut'], Dut> {
  /** Fallback is part of the product, so a DUT without it has failed. Any other is only left out of those cases. */
  promisesFallback?: boolean;
  /** It has its minigraph and port table, so the testbed file need not name them. */
  keepsMinigraph?: boolean;
  /** The MTU that it gives every port and LAG of a minigraph, if it has such a rule. */
  mtu?: number;
}

interface PeerRole extends Role<PeerSettings, Peer> {
  /** It can wait for the DUT to open LACP. */
  passive: boolean;
  /** A change of settings re-creates its LAG, which ends its BGP sessions without a word to the other end. */
  recreatesLags: boolean;
}

/** All that lagrun knows of a kind of device: the roles that it can play, and what it can do in each. */
export type Kind = KindFormat & { dut?: DutRole; peer?: PeerRole; fanout?: Role<FanoutSettings, Fanout> };
