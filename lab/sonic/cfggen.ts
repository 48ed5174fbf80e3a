import { z } from 'zod';
import { messageOf } from '../../src/util/errors.js';
import type { ProgramCall } from '../surface.js';
import { ConfigDb, type Row, type Tables } from './config-db.js';
import { pythonText, sortedJson } from './output.js';
import { Failure, type Program, parseCommandLine, refuseIf } from './program.js';

type Data = Record<string, unknown>;

const isData = (value: unknown): value is Data => typeof value === 'object' && value !== null && !Array.isArray(value);

const traceback = (reason: string): Failure => new Failure(`Traceback (most recent call last):\n${reason}`, 1);

function deepMerge(base: Data, update: Data): Data {
  const merged = new Map(Object.entries(base));
  for (const [key, value] of Object.entries(update)) {
    const old = merged.get(key);
    merged.set(key, isData(old) && isData(value) ? deepMerge(old, value) : value);
  }
  return Object.fromEntries(merged);
}

function parseData(text: string): Data {
  let data: unknown;
  try {
    data = JSON.parse(text);
  } catch (error) {
    throw traceback(`json.decoder.JSONDecodeError: ${messageOf(error)}`);
  }
  if (!isData(data)) throw traceback("AttributeError: object has no attribute 'items'");
  return data;
}

/** Scalars are stored as Python's str() spells them, so `true` becomes `True` and null becomes `None`. */
const fieldSchema = z.union([
  z.string(),
  z.array(z.string()),
  z.number().transform(String),
  z.boolean().transform((value) => (value ? 'True' : 'False')),
  z.null().transform(() => 'None'),
]);
const tablesSchema = z.record(
  z.string(),
  z.record(z.string(), z.record(z.string(), fieldSchema).nullable()).nullable(),
);

/** Null deletes a row or a whole table; an empty row is created; an empty table changes nothing. */
function writeToDb(config: ConfigDb, data: Data): void {
  const tables = tablesSchema.safeParse(
    Object.fromEntries(Object.entries(data).filter(([name]) => /^[A-Z]/.test(name))),
  );
  if (!tables.success) throw traceback(`TypeError: ${z.prettifyError(tables.error)}`);
  for (const [table, rows] of Object.entries(tables.data)) {
    const changes: [string, Row | null][] = rows ? Object.entries(rows) : config.under(table).map((key) => [key, null]);
    for (const [key, row] of changes) {
      if (row) config.merge(`${table}|${key}`, row);
      else config.remove(`${table}|${key}`);
    }
  }
}

/** Evaluates the plain paths among Jinja expressions: `A.b.c` and `A['b']['c']`. */
function evaluate(data: Data, expression: string): string {
  const path = expression.trim().replace(/\[(['"])([^'".]*)\1\]/g, '.$2');
  if (!/^\w+(\.[\w|/:-]+)*$/.test(path)) throw traceback(`the lab evaluates only plain paths, not: ${expression}`);
  let value: unknown = data;
  for (const name of path.split('.')) {
    if (!isData(value)) throw traceback(`jinja2.exceptions.UndefinedError: no attribute '${name}'`);
    value = Object.hasOwn(value, name) ? value[name] : undefined;
  }
  return typeof value === 'object' && value !== null ? pythonText(value) : String(value ?? '');
}

async function readData(path: string, call: ProgramCall): Promise<Data> {
  const text = await call.readFile(path).catch(() => {
    throw traceback(`FileNotFoundError: [Errno 2] No such file or directory: '${path}'`);
  });
  return parseData(text);
}

/** What a file would make of an empty CONFIG_DB. */
export async function readTables(path: string, call: ProgramCall): Promise<Tables> {
  const config = new ConfigDb();
  writeToDb(config, await readData(path, call));
  return config.dump();
}

export const sonicCfggen: Program = async (args, { config }, call) => {
  const { values } = parseCommandLine(args, [], {
    'from-db': { type: 'boolean', short: 'd' },
    json: { type: 'string', short: 'j', multiple: true, default: [] },
    'additional-data': { type: 'string', short: 'a' },
    var: { type: 'string', short: 'v' },
    'var-json': { type: 'string' },
    'print-data': { type: 'boolean' },
    'write-to-db': { type: 'boolean', short: 'w' },
  });
  const table = values['var-json'];
  refuseIf(values.var !== undefined && table !== undefined, 'argument --var-json: not allowed with argument -v/--var');
  refuseIf(
    Boolean(values['print-data'] && values['write-to-db']),
    'argument -w/--write-to-db: not allowed with argument --print-data',
  );
  let data: Data = {};
  for (const path of values.json) data = deepMerge(data, await readData(path, call));
  if (values['additional-data'] !== undefined) data = deepMerge(data, parseData(values['additional-data']));
  // The database is read last, so with -d it overrides -a and -j.
  if (values['from-db']) data = deepMerge(data, config.dump());
  let output = values.var === undefined ? '' : `${evaluate(data, values.var)}\n`;
  if (table !== undefined && Object.hasOwn(data, table)) output += sortedJson(data[table]);
  if (values['write-to-db']) writeToDb(config, data);
  return values['print-data'] ? output + sortedJson(data) : output;
};
