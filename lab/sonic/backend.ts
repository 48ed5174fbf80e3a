import type { ConfigDb, Tables } from './config-db.js';
import type { DhcpRelay } from './dhcp-relay.js';
import type { Program, Published } from './program.js';

/** The databases and daemons behind a switch's commands: the lab's imitation, or SONiC's own. */
export interface Backend {
  /** Those that only an imitation needs. */
  programs: [name: string, program: Program][];
  live: Published;
  relay?: DhcpRelay | undefined;
  /** The route changes that orchagent has yet to take. */
  routeBacklog(): number;
  /** What `use` changes in CONFIG_DB is there when this resolves. */
  withConfig<T>(use: (config: ConfigDb) => Promise<T>): Promise<T>;
  /** Only while the services are stopped. */
  replaceConfig(tables: Tables): Promise<void>;
  boot(): Promise<void>;
  /** Stops swss and teamd. */
  stop(): Promise<void>;
  start(): Promise<void>;
}
