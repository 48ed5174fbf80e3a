import { checkBridging } from '../checks/frames/bridged-traffic.js';
import { checkDhcp } from '../checks/frames/dhcp-traffic.js';
import type { Prober } from '../checks/frames/prober.js';
import { act, operationsOf, type RunningCase } from '../checks/running-case.js';
import type { LagSettings } from '../model/lag-state.js';
import type { MemberChoice } from '../model/lags.js';
import { type ServerPlace, serverPlace } from '../model/new-lags.js';
import { InputError } from '../util/errors.js';
import { possibleSettings } from './actions.js';

/** For a case whose `wave` is `server`. The traffic host plays the server behind the LAG, and another in its VLAN. */
export interface ServerSide {
  /** Makes the LAG on the DUT, as an untagged member of the VLAN. */
  addLag(settings: LagSettings): Promise<void>;
  /** Requires that unicast and broadcast pass by these members alone, and that the server is learnt on the LAG. */
  isReachedBy(members: MemberChoice): Promise<void>;
  /** Requires that a DHCP discover gets in by these members alone, and its offer back. */
  getsDhcpBy(members: MemberChoice): Promise<void>;
}

function placeOf({ plan, wave }: RunningCase): ServerPlace {
  const place = serverPlace(plan.topology, plan.lags, plan.trafficPorts);
  if (place && place.lag.name === wave[0]?.name) return { ...place, lag: wave[0] };
  throw new InputError("The case has no server's LAG. Give it the option wave: 'server'.");
}

export function serverSide(
  testCase: RunningCase,
  withFrames: (check: (prober: Prober) => Promise<void>) => Promise<void>,
): ServerSide {
  const { observer, record } = testCase;
  const byMembers = (check: typeof checkBridging) => (members: MemberChoice) =>
    withFrames(async (prober) => {
      const place = placeOf(testCase);
      const carriers = observer.orAsReported(members)(place.lag);
      if (carriers.length > 0) await check(prober, place, carriers);
      else record.notes.add(`${place.lag.name} was not forwarding ${record.step}, so no frames were sent by it.`);
    });
  return {
    addLag(settings) {
      const { lag, exists, vlan, other } = placeOf(testCase);
      const ports = lag.members.map(({ port }) => port);
      const server = { name: lag.name, exists, ports, vlan, otherPort: other.port };
      const add = () => [operationsOf(testCase).addServerLag(server, possibleSettings(testCase, settings))];
      return act(testCase, `DUT: ${lag.name} of ${ports.join(', ')} in ${vlan}`, add, { cause: 'LAG re-creation' });
    },
    isReachedBy: byMembers(checkBridging),
    getsDhcpBy: byMembers(checkDhcp),
  };
}
