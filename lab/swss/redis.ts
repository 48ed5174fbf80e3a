import { createHash } from 'node:crypto';
import { createInterface } from 'node:readline';
import type { Duplex } from 'node:stream';
import { isDeepStrictEqual } from 'node:util';
import type { Host } from '../hosts/host.js';
import { readAsset } from '../machine/assets.js';
import type { Hash } from '../sonic/config-db.js';

/** Not by /var/run, a link that leads out of the DUT's root when followed from outside it. */
const FOLDER = '/run/redis';
const SOCKET = `${FOLDER}/redis.sock`;
const PORT = 6379;
const databases = {
  APPL_DB: { id: 0, separator: ':' },
  ASIC_DB: { id: 1, separator: ':' },
  COUNTERS_DB: { id: 2, separator: ':' },
  LOGLEVEL_DB: { id: 3, separator: ':' },
  CONFIG_DB: { id: 4, separator: '|' },
  FLEX_COUNTER_DB: { id: 5, separator: ':' },
  STATE_DB: { id: 6, separator: '|' },
  APPL_STATE_DB: { id: 14, separator: ':' },
};
export type Database = keyof typeof databases;

const encode = (words: string[]) =>
  `*${words.length}\r\n${words.map((word) => `$${Buffer.byteLength(word)}\r\n${word}\r\n`).join('')}`;

/**
 * The DUT's redis, over a stream that may lead into a guest. Every request is one Lua script's, whose reply is one line
 * of JSON, so no client library is needed.
 */
export class Redis {
  private readonly waiting: { resolve(json: string): void; reject(error: Error): void }[] = [];
  private readonly script = readAsset('redis.lua');
  private readonly digest = createHash('sha1').update(this.script).digest('hex');

  private constructor(
    private readonly host: Host,
    private readonly line: Duplex,
  ) {
    createInterface({ input: line }).on('line', (text) => {
      if (text.startsWith('-')) this.waiting.shift()?.reject(new Error(`redis: ${text.slice(1)}`));
      else if (!text.startsWith('$')) this.waiting.shift()?.resolve(text);
    });
  }

  /** It listens on the DUT's own loopback, as `sonic-db-cli` expects. */
  static async start(host: Host): Promise<Redis> {
    const config = {
      INSTANCES: { redis: { hostname: '127.0.0.1', port: PORT, unix_socket_path: SOCKET } },
      DATABASES: Object.fromEntries(
        Object.entries(databases).map(([name, one]) => [name, { ...one, instance: 'redis' }]),
      ),
      VERSION: '1.0',
    };
    host.write(`${FOLDER}/sonic-db/database_config.json`, JSON.stringify(config, undefined, 2));
    const options = {
      bind: '127.0.0.1',
      port: PORT,
      unixsocket: SOCKET,
      unixsocketperm: 777,
      save: '',
      loglevel: 'warning',
    };
    const words = Object.entries(options).flatMap(([name, value]) => [`--${name}`, String(value)]);
    host.startService(['redis-server', ...words, '--notify-keyspace-events', 'AKE']);
    const redis = new Redis(host, await host.connect(SOCKET));
    await redis.send(['SCRIPT', 'LOAD', redis.script]);
    return redis;
  }

  async read(database: Database, glob = '*'): Promise<Map<string, Hash>> {
    return new Map(Object.entries(await this.ask<Hash>('read', database, { glob })));
  }

  /** Gives each row just these fields. One with none is deleted. */
  async write(database: Database, rows: readonly [string, Hash][]): Promise<void> {
    if (rows.length > 0) await this.ask('write', database, { rows });
  }

  /** Makes these the only rows whose keys match. */
  async replace(database: Database, glob: string, rows: ReadonlyMap<string, Hash>): Promise<void> {
    const found = await this.read(database, glob);
    const keys = [...new Set([...found.keys(), ...rows.keys()])];
    const changed = keys.filter((key) => !isDeepStrictEqual(found.get(key), rows.get(key)));
    await this.write(
      database,
      changed.map((key) => [key, rows.get(key) ?? {}]),
    );
  }

  async flush(database: Database): Promise<void> {
    await this.ask('flush', database, {});
  }

  /** Takes what is queued for these tables of APPL_DB, and gives for each key whether it was deleted on the way. */
  async take(tables: readonly string[]): Promise<Map<string, boolean>> {
    return new Map(Object.entries(await this.ask<boolean>('take', 'APPL_DB', { tables })));
  }

  /** Calls back when something is queued in APPL_DB, or an ACL table has changed. */
  async onWork(listener: () => void): Promise<void> {
    const patterns = ['*_CHANNEL*', `__keyspace@${databases.CONFIG_DB.id}__:ACL_TABLE|*`];
    (await this.host.connect(SOCKET)).on('data', listener).write(encode(['PSUBSCRIBE', ...patterns]));
  }

  private async ask<Value>(name: string, database: Database, request: object): Promise<Record<string, Value>> {
    const json = JSON.stringify({ database: databases[database].id, ...request });
    return JSON.parse(await this.send(['EVALSHA', this.digest, '0', name, json]));
  }

  private send(words: string[]): Promise<string> {
    this.line.write(encode(words));
    return new Promise((resolve, reject) => this.waiting.push({ resolve, reject }));
  }
}
