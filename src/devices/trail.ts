// Tells what a dead run could have left on a device from what someone else has done to it since.
import type { z } from 'zod';
import { parseSteps } from './parse.js';
import type { JournalStep } from './roles.js';

/** What an undo would set on one subject: each setting's value, or '' for what is only there or not. */
export type Facts = Map<string, string>;

export interface Trail<T> {
  subject: string;
  saved: T;
  /** What the run's changes led to, the latest last. Empty in a journal of the first release. */
  states: T[];
  /** Whether the device may be between two states, with anything taken off for the moment. */
  midway: boolean;
}

/** A change to one subject can disturb another, so all of a device's are midway if one is. */
export function parseTrails<T>(schema: z.ZodType<T>, steps: readonly JournalStep[], device: string): Trail<T>[] {
  const midway = steps.some(({ trail }) => trail?.midway ?? true);
  return steps.flatMap(({ subject, saved: first, trail }) => {
    const all = [first, ...(trail?.states ?? [])].map((saved) => ({ subject, saved }));
    const [saved, ...states] = parseSteps(schema, all, device);
    return saved === undefined ? [] : { subject, saved, states, midway };
  });
}

/**
 * What the undo would overwrite, and the run cannot have left. `onTheWay` names the values that a change passes
 * through, and, where the journal has no states, those that a run may set.
 */
export function foreignFacts<T>(
  { subject, saved, states, midway }: Trail<T>,
  factsOf: (state: T) => Facts,
  now: Facts,
  onTheWay: (key: string, value: string) => boolean = () => false,
): string[] {
  const [first, known] = [factsOf(saved), states.map(factsOf)];
  const left = known.at(-1) ?? first;
  return [...new Set([...first.keys(), ...now.keys()])].flatMap((key) => {
    const [value, expected] = [now.get(key), left.get(key)];
    if (value === first.get(key) || value === expected) return [];
    if (midway && (value === undefined || known.some((facts) => facts.get(key) === value) || onTheWay(key, value))) {
      return [];
    }
    const line = (sign: string, text: string | undefined) =>
      text === undefined ? [] : `${subject}: ${sign} ${key} ${text}`.trimEnd();
    return [line('-', expected), line('+', value)].flat();
  });
}
