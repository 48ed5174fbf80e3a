import { isAlias, isMap, isNode, isScalar, isSeq, Lexer, LineCounter, type Node, parseDocument } from 'yaml';
import { InputError } from '../util/errors.js';
import { readText } from '../util/files.js';

const MAX_KILOBYTES = 512;
const MAX_DEPTH = 32;
const MAX_VALUES = 100_000;

/** A YAML value with its aliases and merge keys resolved. Scalars stay as written, and an empty one is null. */
export interface YamlValue {
  /** For the value of a key, the key's line. */
  line: number;
  content: string | null | YamlValue[] | Map<string, YamlValue>;
}

// The library's own messages can quote the file, and so a secret in it.
const syntaxProblems: Record<string, string> = {
  TAB_AS_INDENT: 'indent with spaces, not tabs',
  BAD_INDENT: 'the indentation is uneven, or a bracket is not closed',
  BAD_DQ_ESCAPE: 'a backslash between double quotes starts an escape, so use single quotes',
  MISSING_CHAR: 'a quote, colon, comma or dash is missing',
  RESOURCE_EXHAUSTION: `it is nested deeper than the limit of ${MAX_DEPTH}`,
  MULTIPLE_DOCS: 'a second document starts here',
};
const GENERAL_ADVICE = 'check the indentation, put a space after each colon, and quote values with punctuation';

/** Deep brackets would exhaust the parser's stack, so they are counted first. */
function refuseDeepBrackets(text: string, path: string): void {
  let depth = 0;
  for (const token of new Lexer().lex(text)) {
    if (token === '[' || token === '{') depth++;
    if (token === ']' || token === '}') depth--;
    if (depth > MAX_DEPTH) throw new InputError(`${path} is nested deeper than the limit of ${MAX_DEPTH}.`);
  }
}

class Resolver {
  readonly repeatedKeys: { line: number; key: string }[] = [];
  private readonly anchors = new Map<string, { value: YamlValue; size: number }>();
  private values = 0;

  constructor(
    private readonly path: string,
    private readonly lines: LineCounter,
  ) {}

  resolve(node: unknown, depth: number): YamlValue {
    if (!isNode(node)) return { line: 1, content: null };
    const line = this.lines.linePos(node.range?.[0] ?? 0).line;
    const refuse = (problem: string) => new InputError(`${this.path}:${line}: ${problem}`);
    if (depth > MAX_DEPTH) throw refuse(`this is nested deeper than the limit of ${MAX_DEPTH}.`);
    const anchor = isAlias(node) ? this.anchors.get(node.source) : undefined;
    if (isAlias(node) && !anchor) throw refuse('this alias has no anchor before it. Quote a value that starts with *.');
    const before = this.values;
    this.values += anchor?.size ?? 1;
    if (this.values > MAX_VALUES) throw refuse(`with its aliases expanded, the file has over ${MAX_VALUES} values.`);
    if (anchor) return anchor.value;
    const value = { line, content: this.contentOf(node, depth + 1) };
    if (node.anchor) this.anchors.set(node.anchor, { value, size: this.values - before });
    return value;
  }

  private contentOf(node: Node, depth: number): YamlValue['content'] {
    if (isSeq(node)) return node.items.map((item) => this.resolve(item, depth));
    if (isScalar(node)) {
      const text = String(node.value).trim();
      return node.type === 'PLAIN' && /^(|~|null)$/i.test(text) ? null : text;
    }
    const own = new Map<string, YamlValue>();
    const merged = new Map<string, YamlValue>();
    for (const pair of isMap(node) ? node.items : []) {
      const { line, content: key } = this.resolve(pair.key, depth);
      const { content } = this.resolve(pair.value, depth);
      const name = typeof key === 'string' ? key : '';
      const sources = Array.isArray(content) ? content.map((item) => item.content) : [content];
      if (name === '<<' && sources.every((source) => source instanceof Map)) {
        for (const [inherited, value] of sources.flatMap((source) => [...source])) {
          if (!merged.has(inherited)) merged.set(inherited, value);
        }
      } else if (own.has(name)) this.repeatedKeys.push({ line, key: name });
      else own.set(name, { line, content });
    }
    return new Map([...merged, ...own]);
  }
}

export function readYaml(path: string): { root: YamlValue; repeatedKeys: { line: number; key: string }[] } {
  // Text copied from a web page has no-break spaces where YAML needs plain ones.
  const text = readText(path).replace(/(?<=^|[ :-])\u00a0+/gm, (spaces) => ' '.repeat(spaces.length));
  if (text.length > MAX_KILOBYTES * 1024) throw new InputError(`${path} is over the limit of ${MAX_KILOBYTES} KB.`);
  if (text.trimStart().startsWith('```')) throw new InputError(`${path}: remove the Markdown fence around the YAML.`);
  refuseDeepBrackets(text, path);
  const lineCounter = new LineCounter();
  const options = { schema: 'failsafe', uniqueKeys: false, prettyErrors: false, lineCounter };
  const { contents, errors } = parseDocument(text, options);
  // Later syntax errors mostly follow from the first.
  const [error] = errors;
  if (error) {
    const advice = syntaxProblems[error.code] ?? GENERAL_ADVICE;
    throw new InputError(`${path}:${lineCounter.linePos(error.pos[0]).line}: broken YAML: ${advice}.`);
  }
  const resolver = new Resolver(path, lineCounter);
  return { root: resolver.resolve(contents, 0), repeatedKeys: resolver.repeatedKeys };
}

/** The line of the value at a path of keys, or of the nearest one above it that the file has. */
export function lineOf(value: YamlValue, keys: readonly PropertyKey[]): number {
  const [key, ...rest] = keys;
  if (key === undefined) return value.line;
  const { content } = value;
  const child = Array.isArray(content) ? content[Number(key)] : content instanceof Map && content.get(String(key));
  return child ? lineOf(child, rest) : value.line;
}
