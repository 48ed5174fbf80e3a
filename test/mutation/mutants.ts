import { type Node, NodeFlags, type SourceFile, SyntaxKind } from 'typescript/ast';
import * as is from 'typescript/ast/is';

/** One small change: the expression from `start` to `end` becomes `replacement`. */
export interface Mutant {
  id: number;
  file: string;
  line: number;
  start: number;
  end: number;
  replacement: string;
  description: string;
}

type Change = [replacement: string, description?: string];

const OPERATORS: Record<string, string[]> = {
  '===': ['!=='],
  '!==': ['==='],
  '<': ['<=', '>='],
  '<=': ['<', '>'],
  '>': ['>=', '<='],
  '>=': ['>', '<'],
  '+': ['-'],
  '-': ['+'],
  '*': ['/'],
  '/': ['*'],
  '&': ['|'],
  '|': ['&'],
};
const OPPOSITES = new Map([
  ['some', 'every'],
  ['every', 'some'],
  ['min', 'max'],
  ['max', 'min'],
]);
const NARROWING = ['filter', 'slice'];
const WORDING = ['expected', 'seen', 'subject', 'message'];

const short = (text: string) => text.replace(/\s+/g, ' ').replace(/^(.{70}).{4,}$/, '$1...');
const isText = (node: Node): boolean =>
  is.isStringLiteral(node) ||
  is.isTemplateExpression(node) ||
  (is.isConditionalExpression(node) && isText(node.whenTrue) && isText(node.whenFalse)) ||
  (is.isBinaryExpression(node) && node.operatorToken.getText() === '+' && (isText(node.left) || isText(node.right)));

/** Types and the wording of messages decide nothing. */
const isLeftAlone = (node: Node) =>
  is.isTypeNode(node) ||
  isText(node) ||
  is.isThrowStatement(node) ||
  (is.isPropertyAssignment(node) && WORDING.includes(node.name.getText()) && !is.isIdentifier(node.initializer));

function changesOfKind(node: Node): Change[] {
  if (node.kind === SyntaxKind.TrueKeyword) return [['false', `${short(node.parent.getText())}: true -> false`]];
  if (node.kind === SyntaxKind.FalseKeyword) return [['true', `${short(node.parent.getText())}: false -> true`]];
  if (is.isPrefixUnaryExpression(node) && node.operator === SyntaxKind.ExclamationToken) {
    return [[node.operand.getText()]];
  }
  if (is.isBinaryExpression(node)) {
    const [left, operator, right] = [node.left, node.operatorToken, node.right].map((part) => part.getText());
    if (operator === '&&' || operator === '||') {
      return [
        [left, `drop ${operator} ${short(right)}`],
        [right, `drop ${short(left)} ${operator}`],
      ];
    }
    const whole = short(node.getText());
    return (OPERATORS[operator] ?? []).map((other) => [
      `(${left}) ${other} (${right})`,
      `${whole}: ${operator} -> ${other}`,
    ]);
  }
  if (is.isCallExpression(node) && is.isPropertyAccessExpression(node.expression)) {
    const [receiver, method] = [node.expression.expression.getText(), node.expression.name.getText()];
    const list = `(${node.arguments.map((argument) => argument.getText()).join(', ')})`;
    const opposite = OPPOSITES.get(method);
    if (opposite) return [[`${receiver}?.${opposite}${list}`, `${short(method + list)} -> ${opposite}`]];
    if (NARROWING.includes(method)) return [[receiver, `drop .${short(method + list)}`]];
  }
  if (is.isArrayLiteralExpression(node) && !isTuple(node)) {
    return node.elements
      .filter((element) => !isText(element))
      .map((element) => [
        `[${node.elements.flatMap((other) => (other === element ? [] : other.getText()))}]`,
        `drop the element ${short(element.getText())}`,
      ]);
  }
  return [];
}

/** Dropping a part of a tuple would only crash, and flatter the score. */
const isTuple = ({ parent }: Node) =>
  (is.isVariableDeclaration(parent) && !is.isIdentifier(parent.name)) || is.isAsExpression(parent);

function changesOfPlace(node: Node): Change[] {
  const { parent } = node;
  if (is.isExpressionStatement(parent)) return [['undefined', `drop ${short(node.getText())}`]];
  const isCondition =
    (is.isIfStatement(parent) && parent.expression === node) ||
    (is.isConditionalExpression(parent) && parent.condition === node);
  if (isCondition) return [['true'], ['false']];
  const bound = is.isVariableDeclaration(parent) && /^[A-Z_]+$/.test(parent.name.getText());
  if (is.isNumericLiteral(node) && (bound || is.isPropertyAssignment(parent)) && Number(node.text) !== 0) {
    return ['* 2', '/ 2'].map((factor) => [`${node.getText()} ${factor}`, `${parent.getText()} ${factor}`]);
  }
  return [];
}

/** Brackets around the middle of `a?.b().c` would end the chain there. */
const isInsideChain = (node: Node) =>
  (node.flags & node.parent.flags & NodeFlags.OptionalChain) !== 0 && node.getStart() === node.parent.getStart();

export function mutantsOf(file: string, source: SourceFile, firstId: number): Mutant[] {
  const mutants: Mutant[] = [];
  const visit = (node: Node): undefined => {
    if (isLeftAlone(node)) return;
    const start = node.getStart();
    for (const [replacement, words] of isInsideChain(node) ? [] : [...changesOfPlace(node), ...changesOfKind(node)]) {
      const line = source.text.slice(0, start).split('\n').length;
      const description = words ?? `${short(node.getText())} -> ${short(replacement)}`;
      mutants.push({ id: firstId + mutants.length, file, line, start, end: node.end, replacement, description });
    }
    node.forEachChild(visit);
  };
  source.forEachChild(visit);
  return mutants;
}

/** The source with all its mutants in it, each behind a call that says whether it is the one on trial. */
export function withMutants(text: string, mutants: readonly Mutant[]): string {
  const inserts = mutants.flatMap(({ id, start, end, replacement }) => [
    { at: start, text: `(isOnTrial(${id}) ? (${replacement}) : ` },
    { at: end, text: ')' },
  ]);
  // The sort is stable and outer expressions come first, so the brackets nest.
  inserts.sort((a, b) => a.at - b.at);
  const parts = inserts.map((insert, index) => text.slice(inserts[index - 1]?.at ?? 0, insert.at) + insert.text);
  return parts.join('') + text.slice(inserts.at(-1)?.at ?? 0);
}
