/** A Redis hash. */
export type Hash = Readonly<Record<string, string>>;
/** A row as SONiC's Python tools see it: `ports@` is the list `ports`, and the NULL placeholder is hidden. */
export type Row = Record<string, string | string[]>;
export type Tables = Record<string, Record<string, Row>>;

export function splitKey(key: string): [table: string, rest: string] {
  const [table = '', ...rest] = key.split('|');
  return [table, rest.join('|')];
}

function toHash(row: Row): Hash {
  const fields = Object.entries(row).map(([name, value]) =>
    Array.isArray(value) ? [`${name}@`, value.join(',')] : [name, value],
  );
  return fields.length === 0 ? { NULL: 'NULL' } : Object.fromEntries(fields);
}

function toRow(hash: Hash): Row {
  const fields = Object.entries(hash).filter(([name]) => name !== 'NULL');
  return Object.fromEntries(
    fields.map(([name, value]) => (name.endsWith('@') ? [name.slice(0, -1), value.split(',')] : [name, value])),
  );
}

/** CONFIG_DB, keyed as in Redis: `PORTCHANNEL_MEMBER|PortChannel101|Ethernet0`. */
export class ConfigDb {
  private readonly stored = new Map<string, Hash>();

  constructor(private readonly notify: (key: string, hash: Hash | undefined) => void = () => {}) {}

  get hashes(): ReadonlyMap<string, Hash> {
    return this.stored;
  }

  has(key: string): boolean {
    return this.stored.has(key);
  }

  field(key: string, name: string): string | undefined {
    return this.stored.get(key)?.[name];
  }

  /** What follows `prefix|` in each key that starts with it. */
  under(prefix: string): string[] {
    const start = `${prefix}|`;
    return [...this.stored.keys()].filter((key) => key.startsWith(start)).map((key) => key.slice(start.length));
  }

  /** Replaces a hash. As in Redis, one without fields does not exist. */
  put(key: string, hash: Hash | undefined): void {
    if (hash !== undefined && Object.keys(hash).length > 0) {
      this.stored.set(key, hash);
      this.notify(key, hash);
    } else if (this.stored.delete(key)) {
      this.notify(key, undefined);
    }
  }

  remove(key: string): void {
    this.put(key, undefined);
  }

  merge(key: string, row: Row): void {
    this.put(key, { ...this.stored.get(key), ...toHash(row) });
  }

  load(tables: Tables): void {
    for (const [table, rows] of Object.entries(tables)) {
      for (const [key, row] of Object.entries(rows)) this.merge(`${table}|${key}`, row);
    }
  }

  dump(): Tables {
    const tables = new Map<string, [string, Row][]>();
    for (const [key, hash] of this.stored) {
      const [table, rest] = splitKey(key);
      if (rest !== '') tables.set(table, [...(tables.get(table) ?? []), [rest, toRow(hash)]]);
    }
    return Object.fromEntries([...tables].map(([table, rows]) => [table, Object.fromEntries(rows)]));
  }

  /** The LAGs or VLANs that a membership table puts an interface in. */
  ownersOf(table: 'PORTCHANNEL_MEMBER' | 'VLAN_MEMBER', name: string): string[] {
    return this.under(table)
      .map(splitKey)
      .flatMap(([owner, member]) => (member === name ? [owner] : []));
  }

  /** The ACL or PBH tables that are bound to an interface. */
  bindingsOf(table: 'ACL_TABLE' | 'PBH_TABLE', name: string): string[] {
    const field = table === 'ACL_TABLE' ? 'ports' : 'interface_list';
    return this.under(table).filter((key) => {
      const list = this.field(`${table}|${key}`, `${field}@`) ?? this.field(`${table}|${key}`, field);
      return list?.split(',').includes(name);
    });
  }
}
