import { z } from 'zod';
import { InputError } from '../util/errors.js';
import { didYouMean } from '../util/nearest.js';
import { lineOf, readYaml, type YamlValue } from './yaml-document.js';

const MAX_PROBLEMS_SHOWN = 50;

type Keys = readonly PropertyKey[];
type Shape = z.core.JSONSchema.JSONSchema;
type Report = (keys: Keys, problem: string) => void;

interface YamlFormat<Schema extends z.ZodType> {
  /** Such as "testbed file". */
  title: string;
  version: number;
  schema: Schema;
  /** Sees each text value, and returns what to use for it. */
  mapText?(text: string, keys: Keys, report: Report): string;
  /** Checks across top-level keys. The settings are not validated yet. */
  check?(settings: Record<string, unknown>, report: Report): void;
  /** Advice on an unknown key, in place of the nearest valid one. */
  advise?(key: string, validKeys: string[]): string | undefined;
}

const typeNames: Record<string, string> = {
  string: 'text',
  int: 'a whole number',
  number: 'a number',
  boolean: 'true or false',
  array: 'a list',
  object: 'a set of keys and values',
  record: 'a set of keys and values',
};

/** Never quotes the value, which may be a secret in the wrong place. */
function describeIssue(issue: z.core.$ZodRawIssue): string | undefined {
  if (issue.input === undefined) return 'is missing';
  switch (issue.code) {
    case 'invalid_type':
      return `must be ${typeNames[issue.expected] ?? issue.expected}`;
    case 'invalid_value':
      return `must be ${issue.values.join(' or ')}`;
    case 'too_small':
      if (issue.origin === 'string' || issue.origin === 'array') return 'must not be empty';
      return `must be ${issue.inclusive ? 'at least' : 'above'} ${issue.minimum}`;
    case 'too_big':
      return `must be ${issue.inclusive ? 'at most' : 'below'} ${issue.maximum}`;
    default:
      return undefined;
  }
}

/** Cuts a key where a value may have run into it, as in `password:secret`. */
const shownKey = (key: PropertyKey) =>
  String(key)
    .replace(/[:=\s].*/s, '...')
    .slice(0, 60);

const asShape = (part: unknown) => (typeof part === 'object' && part !== null ? (part as Shape) : undefined);

/** Reads each scalar as the type that the schema wants, so that `name: 007` is text and `agent: Yes` is true. */
function convert(value: YamlValue, shape: Shape, keys: Keys, format: YamlFormat<z.ZodType>, report: Report): unknown {
  const { content } = value;
  if (content === null) return undefined;
  if (typeof content === 'string') {
    if (shape.enum) return shape.enum.find((word) => String(word).toLowerCase() === content.toLowerCase()) ?? content;
    if (shape.type === 'string') return format.mapText?.(content, keys, report) ?? content;
    if (shape.type === 'boolean' && /^(true|false|yes|no|on|off)$/i.test(content)) return /^(t|y|on)/i.test(content);
    const isNumber = shape.type === 'number' || shape.type === 'integer';
    return isNumber && content !== '' && Number.isFinite(Number(content)) ? Number(content) : content;
  }
  if (Array.isArray(content)) {
    const items = asShape(shape.items);
    return items ? content.map((item, index) => convert(item, items, [...keys, index], format, report)) : [];
  }
  if (shape.type !== 'object') return {};
  const known = new Map(Object.entries(shape.properties ?? {}));
  const entries = [...content].flatMap(([key, child]) => {
    const childShape = asShape(known.get(key) ?? shape.additionalProperties);
    if (childShape) return [[key, convert(child, childShape, [...keys, key], format, report)] as const];
    const valid = [...known.keys()];
    const advice = format.advise?.(key, valid) ?? (didYouMean(key, valid) || ` The keys here are ${valid.join(', ')}.`);
    report([...keys, key], `is not a known key.${advice}`);
    return [];
  });
  return Object.fromEntries(entries.filter(([key, converted]) => converted !== undefined || !known.has(key)));
}

/** Loads a versioned YAML file, or throws one error that lists all its problems by line. */
export function loadYamlFile<Schema extends z.ZodType>(path: string, format: YamlFormat<Schema>): z.output<Schema> {
  const { root, repeatedKeys } = readYaml(path);
  if (!(root.content instanceof Map)) {
    throw new InputError(`${path} is not a ${format.title}: expected keys such as "version: ${format.version}".`);
  }
  const version = Number(root.content.get('version')?.content);
  if (version > format.version) {
    throw new InputError(
      `${path}:${lineOf(root, ['version'])}: this ${format.title} is version ${version}, ` +
        `and this lagrun reads version ${format.version}. Upgrade lagrun.`,
    );
  }
  const problems = repeatedKeys.map(({ line, key }) => ({ line, text: `${shownKey(key)} is given twice.` }));
  const report: Report = (keys, problem) => {
    problems.push({ line: lineOf(root, keys), text: `${keys.map(shownKey).join('.')} ${problem}` });
  };
  const settings = convert(root, z.toJSONSchema(format.schema, { io: 'input' }), [], format, report);
  format.check?.(settings as Record<string, unknown>, report);
  const result = format.schema.safeParse(settings, { error: describeIssue });
  for (const issue of result.error?.issues ?? []) report(issue.path, `${issue.message}.`);
  if (result.success && problems.length === 0) return result.data;

  const lines = problems.sort((a, b) => a.line - b.line).map(({ line, text }) => `${path}:${line}: ${text}`);
  const shown = lines.slice(0, MAX_PROBLEMS_SHOWN);
  if (lines.length > shown.length) shown.push(`and ${lines.length - shown.length} more`);
  if (lines.length > 1) shown.unshift(`The ${format.title} has ${lines.length} problems:`);
  throw new InputError(shown.join('\n  '));
}
