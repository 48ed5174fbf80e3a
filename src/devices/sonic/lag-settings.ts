import { checkMinLinks, type LagSettings } from '../../model/lag-state.js';
import { lagRows, teamdConfig } from '../../templates/configs.js';
import type { Templates } from '../../templates/engine.js';
import { InputError } from '../../util/errors.js';
import { parseTeamConfig } from '../teamd/state.js';
import { flatten, keysBelow, listOf, ownerOf, startupFields, withoutStartupFields } from './rows.js';
import type { LagTarget } from './targets.js';

const MAX_MIN_LINKS = 1024;

/**
 * The LAG with other settings: its rows from the CONFIG_DB template, and what teamd must run from the teamd template.
 * A setting that goes back to what `original` ran is spelt as it was there, where `false` and absent differ.
 */
export function withSettings(
  found: LagTarget,
  original: LagTarget,
  settings: LagSettings,
  templates: Templates,
): LagTarget {
  const { name } = found;
  const { minLinks, fallback, rate } = settings;
  checkMinLinks(name, minLinks, MAX_MIN_LINKS);
  const lagKey = `PORTCHANNEL|${name}`;
  const carried = Object.entries(withoutStartupFields(found.rows[lagKey] ?? {}));
  const values = {
    name,
    members: keysBelow(found.rows, `PORTCHANNEL_MEMBER|${name}`),
    addresses: keysBelow(found.rows, `PORTCHANNEL_INTERFACE|${name}`),
    fields: Object.fromEntries(
      carried.map(([field, value]) => [field, typeof value === 'string' ? value : listOf(value).join(',')]),
    ),
    minLinks,
    fallback,
    fastRate: rate === 'fast',
  };
  const rendered = flatten(lagRows(values, templates));
  const foreign = Object.keys(rendered).find((key) => ownerOf(key) !== name);
  if (foreign !== undefined || !rendered[lagKey]) {
    throw new InputError(`sonic/config_db.json.hbs must give the row ${lagKey}, and only rows that belong to ${name}`);
  }
  const lagRow = { ...rendered[lagKey] };
  for (const setting of ['minLinks', 'fallback', 'rate'] as const) {
    if (settings[setting] !== original.running[setting]) continue;
    const field = startupFields[setting];
    const spelling = original.rows[lagKey]?.[field];
    if (spelling === undefined) delete lagRow[field];
    else lagRow[field] = spelling;
  }
  const rows = { ...found.rows };
  for (const [key, fields] of Object.entries(rendered)) rows[key] = { ...rows[key], ...fields };
  rows[lagKey] = lagRow;
  return { ...found, rows, running: parseTeamConfig(teamdConfig(values, templates), 'sonic/teamd.json.hbs') };
}
