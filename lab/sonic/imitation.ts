import type { Dataplane } from '../dataplane.js';
import type { Likeness } from '../likeness.js';
import type { Syslog } from '../surface.js';
import type { Backend } from './backend.js';
import { ConfigDb, type Tables } from './config-db.js';
import { type DaemonBehaviour, healthyDaemons } from './daemon-behaviour.js';
import { Daemons } from './daemons.js';
import { createDbCli } from './db-cli.js';
import { DhcpRelay, hasVlanToRelayFor, type RunRelay } from './dhcp-relay.js';
import { LiveTables } from './live-tables.js';
import { createTeamdctl } from './teamdctl.js';

export interface ImitationOptions {
  routerMac: string;
  dataplane: Dataplane;
  syslog: Syslog;
  /** The device has a real teamd, which logs for itself, and a real teamdctl. */
  realTeamd?: boolean;
  behaviour?: Partial<DaemonBehaviour>;
  /** A device without it has no DHCP relay. */
  runRelay?: RunRelay;
}

/** SONiC's databases and daemons, answered from the dataplane. */
export function imitateSonic(options: ImitationOptions, like: Likeness, initial: Tables): Backend {
  const { dataplane, routerMac, syslog, runRelay, realTeamd = false } = options;
  const behaviour = { ...healthyDaemons, ...options.behaviour };
  const daemons = new Daemons(dataplane, syslog, routerMac, realTeamd, like, behaviour);
  const config = new ConfigDb((key, hash) => daemons.notice(key, hash));
  config.load(initial);
  const live = new LiveTables(dataplane, daemons, like, behaviour.publishes);
  const hasRelay = like.dhcpRelay && runRelay && hasVlanToRelayFor(config);
  const programs: Backend['programs'] = [['sonic-db-cli', createDbCli(live, daemons)]];
  if (!realTeamd) programs.push(['teamd/teamdctl', createTeamdctl(live, daemons)]);
  return {
    ...{ programs, live },
    relay: hasRelay ? new DhcpRelay(config, daemons, syslog, runRelay) : undefined,
    routeBacklog: () => live.routeBacklog(),
    withConfig: (use) => use(config),
    async replaceConfig(tables) {
      for (const key of [...config.hashes.keys()]) config.remove(key);
      config.load(tables);
    },
    boot: () => daemons.start(),
    stop: () => daemons.stop(),
    start: () => daemons.resume(config.hashes),
  };
}
