import type { Command, SonicShell } from './shell.js';

const LAG_IDS: Command = ['sonic-db-cli', 'COUNTERS_DB', 'HGETALL', 'COUNTERS_LAG_NAME_MAP'];
/** The routes that fpmsyncd has written and orchagent has not yet taken. */
export const ROUTE_BACKLOG: Command = ['sonic-db-cli', 'APPL_DB', 'SCARD', 'ROUTE_TABLE_KEY_SET'];

/** The objects that hold a LAG, with the field that names it. COUNTERS_RIF_NAME_MAP may be empty, so it cannot tell. */
const HOLDERS = ['ROUTER_INTERFACE', 'BRIDGE_PORT'].map((type) => ({
  list: ['sonic-db-cli', 'ASIC_DB', 'KEYS', `ASIC_STATE:SAI_OBJECT_TYPE_${type}:*`],
  field: `SAI_${type}_ATTR_PORT_ID`,
}));

export const parseBacklog = (text: string | undefined): number => Number(/\d+/.exec(text ?? '')?.[0] ?? 0);

export interface AsicReading {
  /** The LAGs that the ASIC has. */
  present: string[];
  /** One entry for each router interface or bridge port that is built on them. */
  held: string[];
  backlog: number;
}

/** Reads what orchagent has made of some LAGs. */
export class AsicReader {
  /** An object stays on its port for life, so each is asked once. */
  private readonly portOf = new Map<string, string>();

  constructor(private readonly shell: SonicShell) {}

  async read(lags: readonly string[]): Promise<AsicReading> {
    const answers = await this.shell.read([LAG_IDS, ROUTE_BACKLOG, ...HOLDERS.map(({ list }) => list)]);
    const ids = [...answers.required(LAG_IDS).matchAll(/'([^']+)': '(oid:\w+)'/g)];
    const lagOf = new Map(ids.flatMap(([, name = '', id = '']) => (lags.includes(name) ? [[id, name] as const] : [])));
    const objects = HOLDERS.flatMap(({ list, field }) => {
      const keys = answers.required(list).match(/^ASIC_STATE:\S+/gm) ?? [];
      return keys.map((key) => ({ key, ask: ['sonic-db-cli', 'ASIC_DB', 'HGET', key, field] }));
    });
    const unknown = objects.filter(({ key }) => !this.portOf.has(key));
    if (unknown.length > 0) {
      const ports = await this.shell.read(unknown.map(({ ask }) => ask));
      for (const { key, ask } of unknown) this.portOf.set(key, ports.required(ask).trim());
    }
    return {
      present: [...lagOf.values()],
      held: objects.flatMap(({ key }) => lagOf.get(this.portOf.get(key) ?? '') ?? []),
      backlog: parseBacklog(answers.optional(ROUTE_BACKLOG)),
    };
  }
}
