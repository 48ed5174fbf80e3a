import type { Hash } from './config-db.js';

/** What SONiC's daemons do with their LAGs. A fault replaces some of it. */
export interface DaemonBehaviour {
  /** Whether teamd starts when a LAG is created for the `time`th time. */
  startsTeamd(lag: string, time: number): boolean;
  /** Whether a LAG's teamd ends with its service. */
  endsTeamd(lag: string): boolean;
  /** The row that the daemons read as they start again. */
  rereads(key: string, row: Hash): Hash;
  /** What APPL_DB or STATE_DB has for a row. */
  publishes(key: string, row: Hash): Hash;
}

export const healthyDaemons: DaemonBehaviour = {
  startsTeamd: () => true,
  endsTeamd: () => true,
  rereads: (_key, row) => row,
  publishes: (_key, row) => row,
};
