import type { Host } from '../hosts/host.js';
import { onceReady } from '../machine/process.js';
import { readPort } from '../network/readings.js';
import type { Backend } from '../sonic/backend.js';
import { ConfigDb, type Hash, type Tables } from '../sonic/config-db.js';
import { sampled } from '../sonic/live-tables.js';
import { DAEMONS, SWSS_COPY } from '../swss-build.js';
import type { Asic } from './asic.js';
import type { Redis } from './redis.js';

const PID_FOLDER = '/run/swss';
/** Runs a daemon as its container's supervisord does, which logs an end that it has not asked for. */
const SUPERVISE = `LD_LIBRARY_PATH=${SWSS_COPY}/lib ${SWSS_COPY}/$2 & echo $! >${PID_FOLDER}/$2
wait $!; status=$?
[ ! -e ${PID_FOLDER}/$2 ] || logger -t "$1#supervisord" "exited: $2 (exit status $status; not expected)"`;
/** As `docker stop` does, it gives them all ten seconds. */
const STOP = `cd ${PID_FOLDER}; pids=$(cat "$@"); rm "$@"; kill $pids
for pid in $pids; do timeout 10 tail -s 0.1 --pid=$pid -f /dev/null || kill -KILL $pid; done 2>/dev/null; true`;

/** SONiC's own daemons on a real redis. The lab's commands read and write that. */
export function runSwss(host: Host, redis: Redis, asic: Asic, ports: readonly string[], initial: Tables): Backend {
  const hidden = (port: string) => `asic${ports.indexOf(port)}`;
  const supervise = (container: string, name: string) => host.start(['sh', '-c', SUPERVISE, 'sh', container, name]);

  // syncd makes the ports' interfaces anew at each start, and portsyncd ignores those that were there before it.
  const hidePorts = () =>
    host.ip(
      ports.flatMap((port) => [
        `link set dev ${port} down nomaster`,
        `address flush dev ${port}`,
        `link set dev ${port} name ${hidden(port)}`,
      ]),
    );

  async function start(): Promise<void> {
    for (const database of ['APPL_DB', 'ASIC_DB', 'COUNTERS_DB', 'STATE_DB'] as const) await redis.flush(database);
    await host.run(['sh', '-c', `rm -rf /run/teamd; mkdir -p /run/teamd /var/warmboot/teamd ${PID_FOLDER}`]);
    asic.start();
    const [portsyncd = '', ...others] = DAEMONS.swss;
    supervise('swss', portsyncd);
    await onceReady(async () => {
      if ((await redis.read('APPL_DB', 'PORT_TABLE:PortConfigDone')).size === 0)
        throw new Error('portsyncd has not started');
    });
    await host.ip(ports.map((port) => `link set dev ${hidden(port)} name ${port}`));
    for (const name of others) supervise('swss', name);
    for (const name of DAEMONS.teamd) supervise('teamd', name);
  }

  async function replaceConfig(tables: Tables): Promise<void> {
    const config = new ConfigDb();
    config.load(tables);
    await redis.replace('CONFIG_DB', '*', config.hashes);
  }

  return {
    programs: [],
    live: {
      applDb: () => redis.read('APPL_DB'),
      stateDb: () => redis.read('STATE_DB'),
      counters: sampled(() => Promise.all(ports.map((port) => readPort(host, port)))),
    },
    routeBacklog: () => 0,
    async withConfig(use) {
      let changes: [string, Hash][] = [];
      const config = new ConfigDb((key, hash = {}) => changes.push([key, hash]));
      for (const [key, hash] of await redis.read('CONFIG_DB')) config.put(key, hash);
      changes = [];
      return use(config).finally(() => redis.write('CONFIG_DB', changes));
    },
    replaceConfig,
    async boot() {
      await Promise.all([replaceConfig(initial), hidePorts(), redis.onWork(() => void asic.work())]);
      await start();
    },
    async stop() {
      await asic.stop();
      for (const names of Object.values(DAEMONS)) await host.run(['sh', '-c', STOP, 'sh', ...names]);
      await hidePorts();
    },
    start,
  };
}
