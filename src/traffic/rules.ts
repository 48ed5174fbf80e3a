import { InputError } from '../util/errors.js';
import type { Lacpdu } from './types.js';

/** From the lowest bit of the state byte up. */
const LETTERS = 'ATGSCDFE';

type States = { actor?: number; partner?: number };

export interface StateRule {
  when: States;
  set: States;
}

function refuse(rule: string, problem: string): never {
  throw new InputError(`LACP rule "${rule}": ${problem}. A rule reads like "A:ATG|P:AT -> A:AT".`);
}

function parseState(text: string, rule: string): number {
  if (/^(0x[0-9a-f]+|\d+)$/i.test(text)) {
    return Number(text) <= 0xff ? Number(text) : refuse(rule, `${text} is above 255, the largest state`);
  }
  const bits = [...text.toUpperCase()].map((letter) => LETTERS.indexOf(letter));
  if (bits.length === 0 || bits.includes(-1)) {
    refuse(rule, `"${text}" is not a state; use letters from ${LETTERS}, or a number such as 0x3f or 63`);
  }
  return bits.reduce((state, bit) => state | (1 << bit), 0);
}

function parseStates(text: string, rule: string): States {
  const states: States = {};
  for (const part of text.split('|')) {
    const [, letter, state = ''] = /^([AP])\s*:(.*)$/i.exec(part.trim()) ?? [];
    if (!letter) refuse(rule, `"${part.trim()}" must start with A: (actor) or P: (partner)`);
    const end = letter.toUpperCase() === 'A' ? 'actor' : 'partner';
    if (end in states) refuse(rule, `the ${end} is named twice on one side of the arrow`);
    states[end] = parseState(state.trim(), rule);
  }
  return states;
}

export function parseRule(rule: string): StateRule {
  const [condition = '', target, ...rest] = rule.split('->').map((side) => side.trim());
  if (target === undefined || rest.length > 0) refuse(rule, 'it needs exactly one "->"');
  if (target === '') refuse(rule, 'it needs a state to set after "->"');
  return { when: condition === '' ? {} : parseStates(condition, rule), set: parseStates(target, rule) };
}

/** Conditions compare whole state bytes of the PDU as it came in; where matching rules disagree, the last wins. */
export function applyRules(rules: readonly StateRule[], pdu: Lacpdu): Lacpdu {
  const own = { actor: pdu.actor.state, partner: pdu.partner.state };
  const states = { ...own };
  for (const { when, set } of rules) {
    const { actor, partner } = { ...own, ...when };
    if (actor === own.actor && partner === own.partner) Object.assign(states, set);
  }
  return { actor: { ...pdu.actor, state: states.actor }, partner: { ...pdu.partner, state: states.partner } };
}
