import type { Answers } from '../linux/shell.js';
import type { Command, SonicShell } from './shell.js';

const LAG_IDS: Command = ['sonic-db-cli', 'COUNTERS_DB', 'HGETALL', 'COUNTERS_LAG_NAME_MAP'];
/** The routes that fpmsyncd has written and orchagent has not yet taken. */
const ROUTE_BACKLOG: Command = ['sonic-db-cli', 'APPL_DB', 'SCARD', 'ROUTE_TABLE_KEY_SET'];
/** orchagent's record of its calls to the ASIC. In some releases it takes all routes at once, and only this shows work. */
const RECORD_SIZE: Command = ['stat', '-c', '%s', '/var/log/swss/sairedis.rec'];
/** A few dozen routes' worth, and more than an idle switch adds between two looks. */
const BUSY_BYTES = 8192;

/** The objects that hold a LAG, with the field that names it. COUNTERS_RIF_NAME_MAP may be empty, so it cannot tell. */
const HOLDERS = ['ROUTER_INTERFACE', 'BRIDGE_PORT'].map((type) => ({
  list: ['sonic-db-cli', 'ASIC_DB', 'KEYS', `ASIC_STATE:SAI_OBJECT_TYPE_${type}:*`],
  field: `SAI_${type}_ATTR_PORT_ID`,
}));

const numberIn = (text: string | undefined): number => Number(/\d+/.exec(text ?? '')?.[0] ?? 0);

interface RouteWork {
  /** How many changes of routes wait for the ASIC, as far as the switch shows it. */
  backlog: number;
  /** The ASIC has been given work since the last look. */
  atWork: boolean;
}

interface AsicReading extends RouteWork {
  /** The LAGs that the ASIC has. */
  present: string[];
  /** One entry for each router interface or bridge port that is built on them. */
  held: string[];
}

/** Reads what orchagent has made of some LAGs. */
export class AsicReader {
  /** An object stays on its port for life, so each is asked once. */
  private readonly portOf = new Map<string, string>();
  private last: { backlog: number; recorded: number } | undefined;

  constructor(private readonly shell: SonicShell) {}

  /** For after a restart of swss, which hands the objects' ids out anew. */
  forget(): void {
    this.portOf.clear();
    this.last = undefined;
  }

  async backlog(): Promise<number> {
    return numberIn((await this.shell.read([ROUTE_BACKLOG])).optional(ROUTE_BACKLOG));
  }

  async routeWork(): Promise<RouteWork> {
    return this.workIn(await this.shell.read([ROUTE_BACKLOG, RECORD_SIZE]));
  }

  async read(lags: readonly string[]): Promise<AsicReading> {
    const answers = await this.shell.read([LAG_IDS, ROUTE_BACKLOG, RECORD_SIZE, ...HOLDERS.map(({ list }) => list)]);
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
      ...this.workIn(answers),
    };
  }

  private workIn(answers: Answers): RouteWork {
    const [backlog = 0, recorded = 0] = [ROUTE_BACKLOG, RECORD_SIZE].map((command) =>
      numberIn(answers.optional(command)),
    );
    const { last } = this;
    this.last = { backlog, recorded };
    return { backlog, atWork: !!last && (backlog < last.backlog || recorded - last.recorded > BUSY_BYTES) };
  }
}
