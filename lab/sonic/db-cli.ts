import type { ConfigDb, Hash } from './config-db.js';
import type { Daemons } from './daemons.js';
import type { LiveTables } from './live-tables.js';
import { pythonText } from './output.js';
import { Failure, type Program } from './program.js';

interface RedisCommand<Store> {
  accepts(count: number): boolean;
  run(store: Store, key: string, rest: string[]): string | number;
}

function globPattern(glob: string): RegExp {
  const source = glob.replace(/\[\^?[\w-]+\]|\\?./gs, (part) => {
    if (part === '*') return '.*';
    if (part === '?') return '.';
    return part.length > 2 ? part : part.slice(-1).replace(/\W/, '\\$&');
  });
  return new RegExp(`^${source}$`, 's');
}

const fieldOf = (hash: Hash | undefined, name: string): string | undefined =>
  hash && Object.hasOwn(hash, name) ? hash[name] : undefined;

const readFields = (hashes: ReadonlyMap<string, Hash>, key: string, fields: string[]): string =>
  fields.map((field) => fieldOf(hashes.get(key), field) ?? '').join('\n');

const reads: Record<string, RedisCommand<ReadonlyMap<string, Hash>>> = {
  PING: { accepts: (count) => count === 0, run: () => 'True' },
  HGET: { accepts: (count) => count === 2, run: readFields },
  HMGET: { accepts: (count) => count >= 2, run: readFields },
  HGETALL: { accepts: (count) => count === 1, run: (hashes, key) => pythonText(hashes.get(key) ?? {}) },
  EXISTS: {
    accepts: (count) => count >= 1,
    run: (hashes, key, rest) => [key, ...rest].filter((candidate) => hashes.has(candidate)).length,
  },
  KEYS: {
    accepts: (count) => count === 1,
    run: (hashes, glob) => {
      const pattern = globPattern(glob);
      return [...hashes.keys()].filter((key) => pattern.test(key)).join('\n');
    },
  },
};

const fieldCount = (config: ConfigDb, key: string): number => Object.keys(config.hashes.get(key) ?? {}).length;

function setFields(config: ConfigDb, key: string, pairs: string[]): number {
  const before = fieldCount(config, key);
  const fields = pairs.flatMap((name, index) => (index % 2 === 0 ? [[name, pairs[index + 1]]] : []));
  config.merge(key, Object.fromEntries(fields));
  return fieldCount(config, key) - before;
}

const keyAndPairs = (count: number): boolean => count >= 3 && count % 2 === 1;

const writes: Record<string, RedisCommand<ConfigDb>> = {
  HSET: { accepts: keyAndPairs, run: setFields },
  HMSET: {
    accepts: keyAndPairs,
    run: (config, key, pairs) => {
      setFields(config, key, pairs);
      return 'True';
    },
  },
  HDEL: {
    accepts: (count) => count >= 2,
    run: (config, key, fields) => {
      const kept = Object.entries(config.hashes.get(key) ?? {}).filter(([name]) => !fields.includes(name));
      const removed = fieldCount(config, key) - kept.length;
      if (removed > 0) config.put(key, Object.fromEntries(kept));
      return removed;
    },
  },
  DEL: {
    accepts: (count) => count >= 1,
    run: (config, key, rest) => {
      const present = [key, ...rest].filter((candidate) => config.has(candidate));
      for (const doomed of present) config.remove(doomed);
      return present.length;
    },
  },
};

/** The learnt MAC addresses cost a process to read, so only a command that names their table sees them. */
async function open(
  name: string,
  key: string,
  config: ConfigDb,
  live: LiveTables,
  daemons: Daemons,
): Promise<ReadonlyMap<string, Hash>> {
  if (name === 'CONFIG_DB') return config.hashes;
  if (name === 'APPL_DB') return live.applDb();
  if (name === 'STATE_DB') return key.startsWith('FDB_TABLE') ? live.fdbTable() : live.stateDb();
  if (name === 'COUNTERS_DB') return live.countersDb();
  if (name === 'ASIC_DB') return daemons.orchagent.asicDb();
  throw new Failure(`Invalid database name input : '${name}'`, 1);
}

export const createDbCli =
  (live: LiveTables, daemons: Daemons): Program =>
  async ([database, verb, ...operands], device) => {
    if (database === 'PING' && verb === undefined) return 'PONG\n';
    if (database === undefined || verb === undefined) throw new Failure('usage: sonic-db-cli db_or_op [cmd ...]', 1);
    const hashes = await open(database, operands[0] ?? '', device.config, live, daemons);
    const execute = <Store>(command: RedisCommand<Store>, store: Store): string => {
      if (!command.accepts(operands.length)) {
        throw new Failure(`ERR wrong number of arguments for '${verb.toLowerCase()}' command`, 1);
      }
      return `${command.run(store, operands[0] ?? '', operands.slice(1))}\n`;
    };
    if (verb.toUpperCase() === 'SCARD') {
      const members = (key: string): number => {
        if (hashes.has(key)) throw new Failure('WRONGTYPE Operation against a key holding the wrong kind of value', 1);
        return database === 'APPL_DB' && key === 'ROUTE_TABLE_KEY_SET' ? live.routeBacklog() : 0;
      };
      return execute({ accepts: (count) => count === 1, run: (_store, key) => members(key) }, hashes);
    }
    const read = reads[verb.toUpperCase()];
    if (read) return execute(read, hashes);
    const write = writes[verb.toUpperCase()];
    if (!write) throw new Failure(`ERR unknown command '${verb}'`, 1);
    if (database !== 'CONFIG_DB') throw new Failure(`READONLY ${database} cannot be written in the lab`, 1);
    return execute(write, device.config);
  };
