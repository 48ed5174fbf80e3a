import type { z } from 'zod';
import { TestbedError } from '../util/errors.js';
import type { UndoStep } from './roles.js';

export function firstProblem(error: z.ZodError): string {
  const [issue] = error.issues;
  return issue?.path.length ? `${issue.path.join('.')}: ${issue.message}` : `${issue?.message}`;
}

/** The text is never quoted in an error, because it may hold secrets. */
export function parseJson<T>(schema: z.ZodType<T>, text: string, source: string): T {
  let json: unknown;
  try {
    json = JSON.parse(text);
  } catch {
    throw new TestbedError(`${source} did not print JSON`);
  }
  const result = schema.safeParse(json);
  if (result.success) return result.data;
  throw new TestbedError(`${source} printed JSON of an unknown shape (${firstProblem(result.error)})`);
}

/** Journals are files that anyone with root on the DUT can edit, so all steps are checked before any is used. */
export function parseSteps<T>(schema: z.ZodType<T>, steps: readonly UndoStep[], device: string): T[] {
  return steps.map(({ subject, saved }) => {
    const result = schema.safeParse(saved);
    if (result.success) return result.data;
    const problem = firstProblem(result.error);
    throw new TestbedError(`${device}: the journal's step for ${JSON.stringify(subject)} is damaged (${problem})`);
  });
}
