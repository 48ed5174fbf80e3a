import { Observer } from '../checks/observer.js';
import { Routing } from '../checks/routing.js';
import { act, operationsOf, type RunningCase } from '../checks/running-case.js';
import { describeWave, type Lag } from '../model/lags.js';
import { freeLagNames } from '../model/new-lags.js';

/** The case as it is while the wave's LAGs have other names, with the routes expected through those. */
function renamed(testCase: RunningCase, newNames: ReadonlyMap<string, string>): RunningCase {
  const { plan: original, connections, record, observer } = testCase;
  const nameOf = (name: string) => newNames.get(name) ?? name;
  const rename = (lag: Lag): Lag => ({
    ...lag,
    name: nameOf(lag.name),
    members: lag.members.map((member) => ({ ...member, lag: nameOf(lag.name) })),
  });
  const topology = {
    ...original.topology,
    lags: original.topology.lags.map((lag) => ({ ...lag, name: nameOf(lag.name) })),
  };
  const plan = { ...original, topology, lags: original.lags.map(rename) };
  const wave = plan.lags.filter(({ name }) => [...newNames.values()].includes(name));
  return {
    ...{ ...testCase, plan, wave, bgpInDoubt: new Set() },
    routing: new Routing(plan, plan.abilities.bgp),
    observer: new Observer(connections.dut, plan.lags, wave, record, observer.slackMs),
  };
}

/** Moves the members and addresses of each LAG to a new one, runs `body` on those, and moves them back. */
export async function whileMoved(testCase: RunningCase, body: (moved: RunningCase) => Promise<void>): Promise<void> {
  const { plan, wave } = testCase;
  const operations = operationsOf(testCase);
  const names = freeLagNames(plan.topology, wave.length).reverse();
  const moves = wave.map(({ name }, index) => ({ from: name, to: names[index] ?? name }));
  const moved = renamed(testCase, new Map(moves.map(({ from, to }) => [from, to])));
  const logged = { cause: 'LAG re-creation', count: wave.length } as const;
  await act(testCase, `DUT: move to ${describeWave(moved.wave)}`, () => [operations.moveToNewLags(moves)], logged);
  await body(moved);
  await act(testCase, `DUT: move back to ${describeWave(wave)}`, () => [operations.moveBack(moves)], logged);
}
