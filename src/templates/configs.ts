import { z } from 'zod';
import type { LagFacts, Topology } from '../model/topology.js';
import { InputError } from '../util/errors.js';
import { loadTemplates, type Templates } from './engine.js';
import { peerView } from './peer-view.js';

/** The values of the SONiC templates. */
interface LagValues extends LagFacts {
  fastRate?: boolean;
  /** The LAG's other CONFIG_DB fields. */
  fields?: Record<string, string>;
}

/** What SONiC gives each LAG of a minigraph. */
const minigraphFields = { admin_status: 'up', lacp_key: 'auto', mtu: '9100', tpid: '0x8100' };

const withDefaults = (lag: LagValues): LagValues => ({ fastRate: false, fields: minigraphFields, ...lag });

const rowsSchema = z.record(z.string(), z.record(z.string(), z.record(z.string(), z.string())));

/** A LAG's CONFIG_DB rows, by table, key and field. */
export function lagRows(lag: LagValues, templates: Templates = loadTemplates()): z.output<typeof rowsSchema> {
  return templates.renderJson('sonic/config_db.json', withDefaults(lag), rowsSchema);
}

/** What `teamd -f` reads and `teamdctl config dump` prints, with teamd's defaults. */
export const teamdConfigSchema = z.object({
  runner: z.object({
    min_ports: z.number().default(1),
    fallback: z.boolean().default(false),
    fast_rate: z.boolean().default(false),
  }),
});

export function teamdConfig(lag: LagValues, templates: Templates = loadTemplates()): string {
  templates.renderJson('sonic/teamd.json', withDefaults(lag), teamdConfigSchema);
  return templates.render('sonic/teamd.json', withDefaults(lag));
}

/** A peer's whole EOS configuration. */
export function peerConfig(
  topology: Topology,
  peerName: string,
  form: 'bundled' | 'unbundled',
  templates: Templates = loadTemplates(),
): string {
  return templates.render(`eos/${form}.cfg`, peerView(topology, peerName));
}

/** A LAG's or peer's name as part of the path of a rendered file. */
export function fileName(name: string): string {
  if (/^\w[\w.-]*$/.test(name)) return name;
  throw new InputError(`${JSON.stringify(name)} cannot be a file name; use letters, digits, ".", "_" and "-"`);
}
