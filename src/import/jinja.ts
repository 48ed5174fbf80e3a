const STRING = `'[^']*'|"[^"]*"`;
export const REFERENCE = String.raw`[A-Za-z_]\w*(?:\.\w+|\[(?:${STRING}|\d+)\])*`;
const LOOKUP = String.raw`lookup\(\s*['"](?:ansible\.builtin\.)?env['"]\s*,\s*['"](\w+)['"]\s*(?:,\s*default\s*=\s*(${STRING})\s*)?\)`;
const TERM = String.raw`${LOOKUP.replace(/(?<!\\)\((?!\?)/g, '(?:')}|${STRING}|\d+|${REFERENCE}`;
const FIRST = new RegExp(String.raw`^\s*(${TERM})\s*`);
const DEFAULT = new RegExp(
  String.raw`^\|\s*(?:default|d)\(\s*(${TERM})\s*(?:,\s*(?:boolean\s*=\s*)?([Tt]rue|[Ff]alse)\s*)?\)\s*`,
);
const OR = new RegExp(String.raw`^or\s+(${TERM})\s*`);

type Term = { text: string } | { reference: string } | { env: string; otherwise: string };

/** A term, and the terms that stand in for it in turn. */
interface Expression {
  term: Term;
  fallbacks: { term: Term; replacesEmpty: boolean }[];
}

function termOf(written: string): Term {
  const [, env, otherwise = "''"] = new RegExp(`^${LOOKUP}`).exec(written) ?? [];
  if (env !== undefined) return { env, otherwise: otherwise.slice(1, -1) };
  if (/^['"]/.test(written)) return { text: written.slice(1, -1) };
  return /^\d/.test(written) ? { text: written } : { reference: written };
}

/** What stands between `{{` and `}}`, if it holds only variables, literals, lookup('env'), default() and `or`. */
export function parseExpression(written: string): Expression | undefined {
  const [start = '', first] = FIRST.exec(written) ?? [];
  if (first === undefined) return undefined;
  const expression: Expression = { term: termOf(first), fallbacks: [] };
  for (let rest = written.slice(start.length); rest !== ''; ) {
    const [whole = '', term, strict = ''] = DEFAULT.exec(rest) ?? OR.exec(rest) ?? [];
    if (term === undefined) return undefined;
    expression.fallbacks.push({ term: termOf(term), replacesEmpty: /^true$/i.test(strict) || whole.startsWith('or') });
    rest = rest.slice(whole.length);
  }
  return expression;
}

/** As in Ansible, an unset environment variable is empty and not undefined, so a plain default() leaves it so. */
export function evaluateExpression(
  { term, fallbacks }: Expression,
  variable: (reference: string) => string | undefined,
): string | undefined {
  const textOf = (each: Term) => {
    if ('env' in each) return Object.hasOwn(process.env, each.env) ? process.env[each.env] : each.otherwise;
    return 'text' in each ? each.text : variable(each.reference);
  };
  return fallbacks.reduce(
    (text, next) => (text === undefined || (text === '' && next.replacesEmpty) ? textOf(next.term) : text),
    textOf(term),
  );
}
