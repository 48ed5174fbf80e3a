import type { Member } from '../../model/lags.js';
import type { Family } from '../../model/topology.js';
import type { TrafficCounts } from '../../report/results.js';
import type { Layout } from '../../testbed/run-plan.js';
import { describeFlow } from '../../traffic/flows.js';
import type { Alteration, Tally } from '../../traffic/tally.js';
import type { Probe } from '../../traffic/types.js';
import type { CheckName, Finding } from '../finding.js';

export interface Place {
  lag: string | undefined;
  member: string;
}
export type PlaceOf = (ptfIndex: number) => Place;

export const familyName: Record<Family, string> = { ipv4: 'IPv4', ipv6: 'IPv6' };

export function placesIn({ topology, lags }: Layout): PlaceOf {
  const lagOf = new Map(lags.flatMap((lag) => lag.members.map((member) => [member.port, lag.name])));
  const places = new Map(
    topology.ports.map(({ name, ptfIndex }) => [ptfIndex, { lag: lagOf.get(name), member: name }]),
  );
  return (ptfIndex) => places.get(ptfIndex) ?? { lag: undefined, member: `eth${ptfIndex}` };
}

const percent = (part: number, whole: number) => `${Math.round((100 * part) / whole)} %`;

function balanceFindings(tally: Tally, placeOf: PlaceOf, family: string, tolerance: number): Finding[] {
  const { hops } = tally.egress;
  const within = (among: string) => `${family} shares within ${percent(tolerance, 1)} of even among ${among}`;
  const total = (counts: number[]) => counts.reduce((sum, count) => sum + count, 0);
  const offness = (count: number, counts: number[]) => Math.abs((count * counts.length) / total(counts) - 1);
  const worst = (counts: number[]) => {
    const distances = counts.map((count) => offness(count, counts));
    return distances.indexOf(Math.max(...distances));
  };
  const hopCounts = tally.hopCounts();
  return hops.flatMap((hop, index): Finding[] => {
    const places = hop.map(placeOf);
    const counts = hop.map(tally.count);
    const amongHops: Finding = {
      name: 'lag-balance',
      lag: places[0]?.lag,
      member: places.map((place) => place.member).join(', '),
      ok:
        tally.balance('hops') === 'even' ||
        (index !== worst(hopCounts) && offness(total(counts), hopCounts) <= tolerance),
      expected: `${within(`${hops.length} next hops`)}, about ${Math.round(total(hopCounts) / hops.length)} frames each`,
      seen: `${total(counts)} frames`,
    };
    const amongMembers: Finding = {
      name: 'member-balance',
      lag: places[0]?.lag,
      member: places[worst(counts)]?.member,
      ok: tally.balance(hop) === 'even',
      expected: within('the members'),
      seen: counts.map((count, at) => `${places[at]?.member} ${count} (${percent(count, total(counts))})`).join(', '),
    };
    return [...(tally.balance('hops') ? [amongHops] : []), ...(tally.balance(hop) ? [amongMembers] : [])];
  });
}

/** A lost frame has no port, so loss is put down to a dead member of a LAG that is short, or to a port that is. */
function lossFindings(tally: Tally, placeOf: PlaceOf, family: string): Finding[] {
  const [example] = tally.lost;
  if (!example) return [];
  const expected = `every ${family} frame delivered`;
  const lost = `${tally.lost.length} of ${tally.sent} lost, such as ${describeFlow(example.flow)}`;
  const short = tally.egress.hops.filter((hop) =>
    hop.every((port) => tally.count(port) < 0.85 * tally.evenShare(port)),
  );
  const dead =
    tally.egress.closed?.map(placeOf).filter(({ lag }) => short.some(([port = -1]) => placeOf(port).lag === lag)) ?? [];
  if (dead.length > 0) {
    const seen = `its LAG short of its share, as if frames were still sent to it; ${lost}`;
    return dead.map((place) => ({ name: 'delivery', ...place, ok: false, expected, seen }));
  }
  const suspects = tally.egress.hops.flat().filter((port) => tally.count(port) < tally.evenShare(port) / 2);
  if (suspects.length === 0) return [{ name: 'delivery', ok: false, expected, seen: lost }];
  return suspects.map((port) => {
    const seen = `${tally.count(port)} frames on this port where about ${Math.round(tally.evenShare(port))} were due; ${lost}`;
    return { name: 'delivery', ...placeOf(port), ok: false, expected, seen };
  });
}

/** A failure for each faulty port, or else a pass for each that should carry. */
function perPort(
  tally: Tally,
  placeOf: PlaceOf,
  name: CheckName,
  expected: string,
  faults: [number, string][],
): Finding[] {
  if (faults.length > 0) return faults.map(([port, seen]) => ({ name, ...placeOf(port), ok: false, expected, seen }));
  return tally.egress.hops.flat().map((port) => ({ name, lag: placeOf(port).lag, ok: true, expected, seen: expected }));
}

/** Whether what left each port was, byte for byte, what a correct router sends. No verdict on a port that sent none. */
export function contentFindings(tally: Tally, placeOf: PlaceOf, family: Family): Finding[] {
  const frames = `${familyName[family]} frames`;
  const alterations = [...tally.alterations.values()];
  // Damage at a varying place would otherwise be a finding for each byte.
  const kindOf = ({ port, field }: Alteration) => `${port} ${field.replace(/^byte .*/, 'byte')}`;
  const firsts = new Map(alterations.toReversed().map((alteration) => [kindOf(alteration), alteration]));
  const failures = [...firsts.values()].reverse().map(({ port, field, expected, seen, count, example }) => ({
    ...placeOf(port),
    ok: false,
    expected: `${frames} with ${field} ${expected}`,
    seen: `${seen} for ${describeFlow(example.flow)}${count > 1 ? `, and ${count - 1} more differ` : ''}`,
  }));
  const expected = `${frames} as a correct router sends them`;
  const passes = (failures.length > 0 ? [] : [...tally.frames.keys()]).map((port) => {
    return { lag: placeOf(port).lag, ok: true, expected, seen: expected };
  });
  return [...failures, ...passes].map((finding) => ({ name: 'frame-contents', ...finding, family }));
}

/** The verdicts on the frames that arrived, which hold however few were sent. */
export function arrivalFindings(tally: Tally, placeOf: PlaceOf, family: Family): Finding[] {
  const frames = `${familyName[family]} frames`;
  const strays = tally
    .strayPorts()
    .map((port): [number, string] => [port, `${tally.count(port)} of ${tally.sent} leave by it`]);
  const copies = [...tally.duplicates].map(([port, count]): [number, string] => [
    port,
    `${count} extra copies leave by it`,
  ]);
  return [
    ...perPort(tally, placeOf, 'no-duplicates', `${frames} delivered once each`, copies),
    ...perPort(tally, placeOf, 'egress', `no ${frames} on a port that should not carry them`, strays),
    ...contentFindings(tally, placeOf, family),
  ].map((finding) => ({ ...finding, family }));
}

/** The verdicts on one ECMP group's frames. */
export function egressFindings(tally: Tally, placeOf: PlaceOf, family: Family, tolerance: number): Finding[] {
  const frames = `${familyName[family]} frames`;
  const idle = tally.idlePorts().map((port): [number, string] => {
    return [port, `none where about ${Math.round(tally.evenShare(port))} were due`];
  });
  const loss = lossFindings(tally, placeOf, familyName[family]);
  return [
    ...loss,
    ...(loss.length > 0 ? [] : perPort(tally, placeOf, 'delivery', `all ${frames} delivered`, [])),
    ...arrivalFindings(tally, placeOf, family),
    ...(loss.length > 0 ? [] : perPort(tally, placeOf, 'member-carries', `a share of the ${frames}`, idle)),
    ...balanceFindings(tally, placeOf, familyName[family], tolerance),
  ].map((finding) => ({ ...finding, family }));
}

/** The frames that were sent into a member must all be routed if it is `open`, and otherwise none. */
export function ingressFinding({ lag, port }: Member, family: Family, sent: readonly Probe[], open: boolean): Finding {
  const verb = sent[0]?.flow.macs ? 'forwarded' : 'routed';
  const routed = sent.filter(({ arrivals }) => arrivals.length > 0).length;
  const expected = `${open ? 'all' : 'none'} of ${sent.length} ${familyName[family]} frames sent into it ${verb}`;
  const ok = routed === (open ? sent.length : 0);
  return { name: 'ingress', lag, member: port, family, ok, expected, seen: `${routed} ${verb}` };
}

/** For the report: every LAG member, and any other port that carried frames or should have. */
export function portCounts(tallies: readonly Tally[], layout: Layout, placeOf: PlaceOf) {
  const total = (of: (tally: Tally) => number) => tallies.reduce((sum, tally) => sum + of(tally), 0);
  const ports = layout.topology.ports
    .map(({ name, ptfIndex }) => ({
      port: name,
      lag: placeOf(ptfIndex).lag,
      frames: total((tally) => tally.count(ptfIndex)),
      expected: Math.round(total((tally) => tally.evenShare(ptfIndex))),
    }))
    .filter((port) => port.lag !== undefined || port.frames + port.expected > 0);
  return {
    sent: total((tally) => tally.sent),
    lost: total((tally) => tally.lost.length),
    duplicated: total((tally) => [...tally.duplicates.values()].reduce((sum, count) => sum + count, 0)),
    ports,
  } satisfies Partial<TrafficCounts>;
}
