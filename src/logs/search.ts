import { ANY_CHARACTER, type Atom, sourceOf, translatePythonRegex } from './python-regex.js';

/** One way for a pattern to match a line. */
export interface Search {
  /** Every matching line holds these, in this order. */
  literals: string[];
  /** The line comes with its newline, as in sonic-mgmt. */
  test(line: string): boolean;
}

/** Compiles a Python pattern into searches that find the same lines as `re.search`, with far less backtracking. */
export function compileSearches(pattern: string): Search[] {
  const { alternatives, flags, hasBackreference } = translatePythonRegex(pattern);
  // Compiled in any case, since that is what finds a reversed range or a reference to no group.
  const whole = new RegExp(sourceOf(alternatives), flags);
  if (hasBackreference) return [{ literals: [], test: (line) => whole.test(line) }];
  return alternatives.map((alternative) => {
    const atoms = trimRepeats(trimRepeats(alternative).reverse()).reverse();
    const literals = flags.includes('i') ? [] : literalsOf(atoms);
    const stages = splitAtGaps(atoms).map((stage) => new RegExp(sourceOf([stage]), `g${flags}`));
    return { literals, test: (line) => holdsInOrder(line, literals) && matchesInOrder(line, stages) };
  });
}

/** At either end of an unanchored search, `x*` adds nothing and `x+` is as good as `x`. */
function trimRepeats(atoms: Atom[]): Atom[] {
  const start = atoms.findIndex(({ quantifier }) => !/^[*?]/.test(quantifier));
  const [first, ...rest] = start < 0 ? [] : atoms.slice(start);
  if (!first) return [];
  return [first.quantifier.startsWith('+') ? { ...first, quantifier: '' } : first, ...rest];
}

function literalsOf(atoms: Atom[]): string[] {
  const runs = [''];
  for (const { literal, quantifier } of atoms) {
    if (literal !== undefined && quantifier === '') runs[runs.length - 1] += literal;
    else runs.push('');
  }
  return runs.filter((run) => run !== '');
}

/** When A has a fixed width, `A.*B` is found by looking for B after the first A; no later A can do better. */
function splitAtGaps(atoms: Atom[]): Atom[][] {
  const end = atoms.findIndex(({ kind, quantifier }) => kind === 'group' || quantifier !== '');
  const next = atoms[end];
  if (next?.source !== ANY_CHARACTER || !next.quantifier.startsWith('*')) return [atoms];
  const rest = atoms.slice(end + 1);
  // `.*` stops short of the newline, so only the whole pattern can tell whether \Z or a lookaround holds.
  if (rest[0]?.kind !== 'character' || rest[0].quantifier !== '') return [atoms];
  return [atoms.slice(0, end), ...splitAtGaps(rest)];
}

function holdsInOrder(line: string, literals: string[]): boolean {
  let position = 0;
  for (const literal of literals) {
    const found = line.indexOf(literal, position);
    if (found < 0) return false;
    position = found + literal.length;
  }
  return true;
}

function matchesInOrder(line: string, stages: RegExp[]): boolean {
  let position = 0;
  for (const stage of stages) {
    stage.lastIndex = position;
    if (!stage.test(line)) return false;
    position = stage.lastIndex;
  }
  return true;
}
