import { z } from 'zod';
import { TestbedError } from '../../errors.js';
import { parseJson } from '../parse.js';

/** The lines of a reply that say the command was refused. Those about sessions may come without the `%`. */
export function refusalIn(reply: string): string | undefined {
  return reply.match(/^(% |Cannot (enter|commit) |Maximum number of pending sessions has been reached).*/gm)?.join(' ');
}

const errorsSchema = z.object({ errors: z.array(z.string()).default([]) });

/** With `| json`, a failure can be valid JSON; and warnings may come before it. */
export function parseReply<T>(schema: z.ZodType<T>, reply: string, source: string): T {
  const json = reply.replace(/^[^{]*/, '');
  const { errors } = parseJson(errorsSchema, json, source);
  if (errors.length > 0) throw new TestbedError(`${source} failed: ${errors.join('; ')}`);
  return parseJson(schema, json, source);
}

/** `show interfaces`, as whether each is up. */
export const linksSchema = z
  .object({ interfaces: z.record(z.string(), z.object({ lineProtocolStatus: z.string() })) })
  .transform(
    ({ interfaces }) =>
      new Map(Object.entries(interfaces).map(([name, port]) => [name, port.lineProtocolStatus === 'up'])),
  );

/** `show configuration sessions detail`, as the names of those that are pending. */
export const pendingSchema = z
  .object({ sessions: z.record(z.string(), z.object({ state: z.string() })).default({}) })
  .transform(({ sessions }) => Object.keys(sessions).filter((name) => sessions[name]?.state === 'pending'));
