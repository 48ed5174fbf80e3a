import { split } from 'shlex';
import { z } from 'zod';
import { InputError } from '../util/errors.js';
import { readText } from '../util/files.js';
import { checkShape, parseData } from './files.js';

type Values = Record<string, unknown>;

/** What one part of an inventory file says about a group. */
export interface GroupClause {
  group: string;
  children?: string[];
  vars?: Values;
  /** Host patterns, each with its variables. */
  hosts?: [string, Values][];
}

const values = z.record(z.string(), z.unknown());
const groupSchema = z
  .object({
    hosts: z.record(z.string(), values.nullable()).nullish(),
    vars: values.nullish(),
    children: values.nullish(),
  })
  .nullable();

function yamlClauses(groups: Values, file: string, above: string[] = []): GroupClause[] {
  return Object.entries(groups).flatMap(([group, data]) => {
    if (above.includes(group)) throw new InputError(`${file}: the group ${group} contains itself. Remove the loop.`);
    const { hosts, vars, children } = checkShape(groupSchema, data, `${file}: group ${group}`) ?? {};
    const own: GroupClause = {
      group,
      children: Object.keys(children ?? {}),
      vars: vars ?? {},
      hosts: Object.entries(hosts ?? {}).map(([pattern, hostVars]) => [pattern, hostVars ?? {}]),
    };
    return [own, ...yamlClauses(children ?? {}, file, [...above, group])];
  });
}

function assignment(text: string, place: string): [string, string] {
  const [, key, value] = /^([^=\s]+)\s*=\s*(.*)$/.exec(text) ?? [];
  if (key === undefined || value === undefined) throw new InputError(`${place}: write a variable as key=value.`);
  return [key, value.replace(/^(["'])(.*)\1(\s*#.*)?$/, '$2')];
}

function wordsOf(line: string, place: string): string[] {
  const uncommented = /^(?:[^#"'\\]|\\.|"(?:[^"\\]|\\.)*"|'[^']*')*(?=#)/.exec(line)?.[0] ?? line;
  try {
    return split(uncommented);
  } catch {
    throw new InputError(`${place}: a quote is not closed. Close it.`);
  }
}

function iniClauses(text: string, file: string): GroupClause[] {
  const clauses: GroupClause[] = [];
  let section = { group: 'ungrouped', kind: 'hosts' };
  for (const [index, written] of text.split('\n').entries()) {
    const line = written.trim();
    const place = `${file}:${index + 1}`;
    if (/^([#;]|$)/.test(line)) continue;
    const [, heading, kind = 'hosts'] = /^\[([^:\]\s]+)(?::(\w+))?\]\s*(?:#.*)?$/.exec(line) ?? [];
    const { group } = section;
    if (heading !== undefined) {
      if (!['hosts', 'vars', 'children'].includes(kind)) {
        throw new InputError(`${place}: a section is [group], [group:vars] or [group:children].`);
      }
      section = { group: heading, kind };
    } else if (section.kind === 'vars') {
      clauses.push({ group, vars: Object.fromEntries([assignment(line, place)]) });
    } else {
      const [name = '', ...rest] = wordsOf(line, place);
      if (section.kind === 'children') clauses.push({ group, children: [name] });
      else clauses.push({ group, hosts: [[name, Object.fromEntries(rest.map((word) => assignment(word, place)))]] });
    }
  }
  return clauses;
}

/** Reads an inventory in either form. sonic-mgmt's have no extension, so the first line decides. */
export function readInventoryFile(file: string): GroupClause[] {
  const text = readText(file);
  if (text.startsWith('#!')) {
    throw new InputError(`${file} is a dynamic inventory. Use the output of ansible-inventory --list -y.`);
  }
  const first = text.split('\n').find((line) => !/^\s*([#;]|$)/.test(line)) ?? '';
  const isYaml = /^\s*(---|\{|\$ANSIBLE_VAULT|[^\s=]+:(\s|$))/.test(first);
  return isYaml ? yamlClauses(checkShape(values, parseData(text, file) ?? {}, file), file) : iniClauses(text, file);
}
