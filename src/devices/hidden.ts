import { createHash } from 'node:crypto';

/** Stands in for a secret. Sixteen bits show that it changed, and are too few to recover it from. */
export function hidden(secret: string): string {
  return `<hidden ${createHash('sha256').update(`lagrun ${secret}`).digest('hex').slice(0, 4)}>`;
}
