import { z } from 'zod';
import { type BondingOptions, bondingOptions, type TeamdOptions, teamdOptions } from './options.js';

export type Stack = 'teamd' | 'bonding';

/** A validated way to run a LAG, in its stack's own words. */
export type LagMode =
  { stack: 'teamd'; name: string; options: TeamdOptions } | { stack: 'bonding'; name: string; options: BondingOptions };

/** One object for both stacks, because the YAML loader reads each value by a single shape. */
const entrySchema = z.strictObject({
  name: z
    .string()
    .regex(/^\w[\w.+-]{0,59}$/, 'must be up to 60 letters, digits, ".", "+", "_" and "-"')
    .optional()
    .describe("Its name in reports; the default is the runner's or the mode's"),
  ...teamdOptions.partial().shape,
  ...bondingOptions.partial().shape,
});

/** `dut.modes` in the testbed file. `modeProblems` has the rules that span options. */
export const modesSchema = z.array(entrySchema).min(1).describe('The modes to test, in place of the shipped list');

export type ModeEntry = z.output<typeof entrySchema>;

export interface ModeProblem {
  /** Below `dut.modes`. */
  path: (string | number)[];
  /** Reads on from the path, without a full stop. */
  message: string;
}

/** A LAG as a mode needs to know it. */
export interface ModeLag {
  name: string;
  /** In natural order, which is also the order to add them in. */
  members: readonly string[];
  /** With prefix length and host bits. */
  addresses: readonly string[];
  /** The addresses of its BGP neighbours. */
  neighbours: readonly string[];
}

export interface ModeState {
  name: string;
  /** The runner's name or the bonding mode, as the stack reports it. */
  mode: string;
  carrier: boolean;
  /** In natural order. */
  members: {
    port: string;
    /** What the stack's link monitor says, after its delays; not the port's carrier. */
    up: boolean;
    /** The stack would send by it: the active member, one that LACP distributes to, or else any that is up. */
    inUse: boolean;
  }[];
}

/** What a DUT offers if its kind has modes. */
export interface ModeControl {
  /**
   * Creates the LAGs anew in this mode, through the journal, with the MAC address, MTU and addresses that they had.
   * Resolves once the members are added, without waiting for carrier.
   */
  apply(lags: readonly ModeLag[], mode: LagMode): Promise<void>;
  /** One round trip. A LAG that does not exist is left out. */
  read(names: readonly string[]): Promise<ModeState[]>;
}
