import type { EgressRule } from '../../linux-modes/behaviour.js';
import { canonicalPrefix, familyOf } from '../../model/addresses.js';
import type { Lag, MemberChoice } from '../../model/lags.js';
import { type Family, families } from '../../model/topology.js';
import type { LinkHeader } from '../../traffic/contents.js';
import { waitUntil } from '../../util/deadline.js';
import { TestbedError } from '../../util/errors.js';
import { groupBy } from '../../util/group.js';
import type { Finding } from '../finding.js';
import { familyName, portCounts } from '../frames/egress-findings.js';
import type { Prober } from '../frames/prober.js';
import type { RunningCase } from '../running-case.js';
import { SteadyDeadline } from '../steady-deadline.js';
import { type Batch, batchesFor, shapeFlows } from './batches.js';
import { batchFindings, exitsOf, isUndecided, REBALANCE_MS, type Sent, talliesOf } from './egress-verdicts.js';

const SAMPLE: Batch = { want: 'spread', evenly: false, count: 4, varies: 'everything' };
const LOAD_GAP_MS = 1000;

interface Subject {
  lag: Lag;
  family: Family;
  carriers: number[];
  /** The neighbour's own address, which needs no route. */
  prefix: string;
  headers: Map<number, LinkHeader>;
}

/** What a mode adds to the Ethernet headers that are due. */
interface ModeMacs {
  /** The address with which the traffic host answers for the LAG's neighbours. */
  played(lag: Lag): string;
  /** Each member sends from an address of its own, which the bond deals out. */
  sourcePerMember: boolean;
}

async function entrance(prober: Prober): Promise<number> {
  const inWave = new Set(prober.testCase.wave.flatMap((lag) => lag.members.map((member) => member.ptfIndex)));
  const port = (await prober.entrances()).find((candidate) => !inWave.has(candidate));
  if (port !== undefined) return port;
  throw new TestbedError('No port outside the wave is up on which frames could enter the DUT. Use a smaller --wave.');
}

async function subjectsOf(
  { testCase, headers: links }: Prober,
  carriers: MemberChoice,
  macs: ModeMacs,
): Promise<Subject[]> {
  const { wave, record } = testCase;
  if (macs.sourcePerMember) record.notes.add('The source MAC was not judged, as in this mode each member has its own.');
  const subjectOf = async (lag: Lag, family: Family): Promise<Subject[]> => {
    const neighbour = lag.neighbours.find(({ address }) => familyOf(address) === family);
    if (!neighbour) {
      const name = familyName[family];
      record.notes.add(`${lag.name} has no ${name} BGP neighbour to address, so no ${name} frames were sent by it.`);
      return [];
    }
    const ports = carriers(lag).map((member) => member.ptfIndex);
    // A peer that is not shut answers too, and the DUT may keep either answer.
    const { mac } = await links.ask(neighbour);
    const headers = links.to([macs.played(lag), ...(mac ? [mac] : [])], ports);
    if (macs.sourcePerMember) for (const header of headers.values()) header.sources = [];
    return [{ lag, family, carriers: ports, headers, prefix: canonicalPrefix(neighbour.address) }];
  };
  return (await Promise.all(wave.flatMap((lag) => families.map((family) => subjectOf(lag, family))))).flat();
}

/** One fault shows in several batches; the first says enough. */
function withoutRepeats(findings: Finding[]): Finding[] {
  return groupBy(findings, ({ name, lag, member, ok }) => [name, lag, member, ok]).map(([first]) => first);
}

/**
 * A bond deals by the loads of its last interval. Until it has had one with traffic, all flows go to one member, and a
 * member that has returned gets none. So this keeps it loaded until it has dealt again, or should have.
 */
async function awaitRebalance(load: () => Promise<Sent[]>, { observer, record }: RunningCase): Promise<void> {
  const usesAll = ({ carriers, probes }: Sent) => carriers.every((port) => exitsOf(probes).includes(port));
  const deadline = new SteadyDeadline(REBALANCE_MS + observer.slackMs, LOAD_GAP_MS);
  await waitUntil(async () => deadline.expired || (await load()).every(usesAll), Boolean, deadline, record.signal);
}

/** Sends to each LAG's neighbour, and judges by the mode's rule how the frames leave. Gives what it sent. */
export async function checkModeEgress(
  prober: Prober,
  rule: EgressRule,
  carriers: MemberChoice,
  macs: ModeMacs,
): Promise<Sent[]> {
  const { plan, record } = prober.testCase;
  const { tolerance } = plan.testbed;
  const subjects = await subjectsOf(prober, carriers, macs);
  const ingress = [await entrance(prober)];
  const maker = prober.flowMaker(
    'to the neighbours',
    subjects.map(({ prefix }) => prefix),
  );

  const send = async <Job extends Subject & { batch: Batch }>(jobs: readonly Job[], mayDrop: boolean) => {
    const flows = jobs.map(({ batch, prefix }) =>
      shapeFlows(batch, maker.make({ count: batch.count, prefixes: [prefix], ingress })),
    );
    const probes = await prober.send(flows.flat(), mayDrop);
    return jobs.map((job) => ({ ...job, probes: probes.splice(0, job.batch.count) }));
  };

  // The first frames make the DUT ask for its neighbour, from an address that may still be tentative.
  await prober.forwarding.until(async () => {
    const samples = await send(
      subjects.map((subject) => ({ ...subject, batch: SAMPLE })),
      true,
    );
    const wrong = samples.filter(({ lag, carriers, probes }) => {
      const exits = exitsOf(probes).filter((port) => prober.placeOf(port).lag === lag.name);
      return exits.length < (carriers.length > 0 ? probes.length : 0) || exits.some((port) => !carriers.includes(port));
    });
    return wrong.length;
  });

  const jobs = subjects.flatMap((subject) => {
    const { lag, family, carriers } = subject;
    const situation = { family, members: lag.members.length, carriers: carriers.length, tolerance };
    return batchesFor(rule, situation).map((batch, index) => ({ ...subject, batch, isDrawn: index === 0 }));
  });
  if (rule.kind === 'hash' && rule.byLoad) {
    const spreading = jobs.filter(({ batch, carriers }) => batch.want === 'spread' && carriers.length > 1);
    await awaitRebalance(() => send(spreading, false), prober.testCase);
  }
  const isDropped = ({ batch }: { batch: Batch }) => batch.want === 'nothing';
  const sent = [
    ...(await send(
      jobs.filter((job) => !isDropped(job)),
      false,
    )),
    ...(await send(jobs.filter(isDropped), true)),
  ];
  for (const job of sent) {
    // A balance is always decided within a fixed number of frames.
    while (talliesOf(job).some((tally) => isUndecided(job, tally, tolerance))) {
      const [more] = await send([job], false);
      job.probes.push(...(more?.probes ?? []));
    }
  }

  for (const family of families) {
    const own = sent.filter((job) => job.family === family);
    if (own.length === 0) continue;
    const tallies = own.filter((job) => job.isDrawn).flatMap(talliesOf);
    if (tallies.length > 0) {
      record.traffic.push({ step: record.step, family, tolerance, ...portCounts(tallies, plan, prober.placeOf) });
    }
    const findings = withoutRepeats(own.flatMap((job) => batchFindings(job, prober.placeOf, tolerance)));
    await prober.judge(`${familyName[family]} frames`, findings, () =>
      own.flatMap(({ probes }) => probes.slice(0, 100)),
    );
  }
  return sent;
}
