import type { LacpEnd } from '../../model/lag-state.js';
import type { Finding } from '../finding.js';
import type { RunningCase } from '../running-case.js';

/** How one member introduces itself to its partner. */
interface Actor extends Pick<LacpEnd, 'system' | 'systemPriority' | 'key' | 'port'> {
  lag: string;
  member: string;
}

/** A partner tells LAGs apart by system and key together, so LAGs with systems of their own may share a key. */
const identity = ({ system, systemPriority, key }: Actor) => `key ${key} of system ${systemPriority},${system}`;

/** Each of `lags` has one identity, which no other LAG has, and a port number for each member. */
export function keyFindings(lags: readonly string[], actors: readonly Actor[]): Finding[] {
  return lags.flatMap((lag): Finding[] => {
    const own = actors.filter((actor) => actor.lag === lag);
    const [first] = own;
    if (!first) return [];
    const fault = (expected: string, { member }: Actor, seen: string): Finding => {
      return { name: 'lacp-key', lag, member, ok: false, expected, seen };
    };
    const clash = (isRival: (actor: Actor, other: Actor) => boolean) =>
      own.flatMap((actor) => actors.flatMap((other) => (isRival(actor, other) ? [{ actor, other }] : []))).at(0);
    const odd = own.find((actor) => identity(actor) !== identity(first));
    const shared = clash(
      (actor, other) => other.lag !== lag && other.key === actor.key && identity(other) === identity(actor),
    );
    const twin = clash(
      (actor, other) => other.lag === lag && other.member !== actor.member && other.port === actor.port,
    );
    const unique = 'a system and key that no other LAG has';
    const faults = [
      odd &&
        fault('one system and key on all members', odd, `${identity(odd)}, and ${identity(first)} on ${first.member}`),
      shared && fault(unique, shared.actor, `${identity(shared.actor)}, as on ${shared.other.lag}`),
      twin && fault('a port number of its own', twin.other, `${twin.other.port}, as on ${twin.actor.member}`),
    ].filter((finding) => finding !== undefined);
    return faults.length > 0 ? faults : [{ name: 'lacp-key', lag, ok: true, expected: unique, seen: identity(first) }];
  });
}

/** Judges the wave against all LAGs. What was `heard` on the wire counts in place of what the DUT reports. */
export async function judgeKeys(
  { plan, wave, connections, record }: RunningCase,
  heard: readonly Actor[] = [],
): Promise<Finding[]> {
  const states = await connections.dut.lags(plan.lags.map(({ name }) => name));
  // Bonding derives its key from the link's speed, so a member without link has another.
  const reported = states.flatMap(({ name, members }) =>
    members.filter(({ link }) => link).map(({ port, actor }) => ({ ...actor, lag: name, member: port })),
  );
  const actors = [...heard, ...reported.filter(({ member }) => !heard.some((actor) => actor.member === member))];
  const names = wave.map(({ name }) => name);
  for (const name of names.filter((name) => !actors.some(({ lag }) => lag === name))) {
    record.notes.add(`${name} had no member with link ${record.step}, so its LACP key was not judged.`);
  }
  return keyFindings(names, actors);
}
