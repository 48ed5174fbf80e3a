import type { Member } from '../../model/lags.js';
import type { ServerPlace } from '../../model/new-lags.js';
import { discoverFrame, offerFrame, parseDhcp } from '../../traffic/dhcp.js';
import { Random } from '../../traffic/random.js';
import type { SeenFrame } from '../../traffic/types.js';
import { Deadline, waitUntil } from '../../util/deadline.js';
import { pause } from '../../util/timing.js';
import type { Finding } from '../finding.js';
import { idleMembers, OTHER_SERVER_MAC, SERVER_MAC } from './bridged-traffic.js';
import type { Prober } from './prober.js';

/** For a message that should not come. A relay answers from the switch's CPU, so this is long. */
const LINGER_MS = 300;

/**
 * Sends a DHCP discover into each member, and answers as a server wherever one comes out. A switch with a relay traps
 * it and sends it upstream; one without floods it in the VLAN.
 */
export async function checkDhcp(prober: Prober, place: ServerPlace, carriers: readonly Member[]): Promise<void> {
  const { host, testCase } = prober;
  const { plan, name, record } = testCase;
  const { lag } = place;
  const firstId = new Random(plan.seed, `${name}: ${record.step}`).below(2 ** 31);
  const idle = idleMembers(prober, place, carriers);
  const memberOn = (port: number) => lag.members.find(({ ptfIndex }) => ptfIndex === port);

  const exchange = async (seen: readonly SeenFrame[], member: Member): Promise<Finding> => {
    const [id, isOpen] = [firstId + member.ptfIndex, carriers.includes(member)];
    const awaitMessages = async (isReply: boolean, isDue: boolean) => {
      const read = async () =>
        seen.filter(({ port, frame }) => {
          const message = parseDhcp(frame);
          return message?.id === id && message.isReply === isReply && isReply === !!memberOn(port);
        });
      const deadline = new Deadline(isDue ? plan.testbed.deadlines.forwarding * 1000 : 0);
      await waitUntil(read, ({ length }) => length > 0, deadline, record.signal);
      if (isReply || !isDue) await pause(LINGER_MS, record.signal);
      return read();
    };
    const finding = (ok: boolean, expected: string, what: string): Finding => {
      return { name: 'dhcp', lag: lag.name, member: member.port, family: 'ipv4', ok, expected, seen: what };
    };
    const sentAt = await host.inject(member.ptfIndex, discoverFrame(SERVER_MAC, id));
    const [discover] = await awaitMessages(false, isOpen);
    if (!discover || !isOpen) {
      const expected = `a DHCP discover ${isOpen ? '' : 'not '}to get in by it`;
      return finding(!discover && !isOpen, expected, discover ? 'it passed on' : 'it neither flooded nor relayed');
    }
    await host.inject(discover.port, offerFrame(discover.frame, OTHER_SERVER_MAC));
    const offers = await awaitMessages(true, true);
    const exits = offers.flatMap(({ port }) => memberOn(port) ?? []);
    if (offers[0]) {
      record.measurements.push({
        name: 'time to a DHCP offer',
        lag: lag.name,
        value: Math.round(offers[0].at - sentAt),
        unit: 'ms',
      });
    }
    const ok = exits.length === 1 && exits.every((exit) => carriers.includes(exit));
    return finding(
      ok,
      'the DHCP offer back once, by a forwarding member',
      `it on ${exits.map(({ port }) => port).join(' and ') || 'none'}`,
    );
  };

  // Earlier cases have re-created the uplinks by which an offer returns.
  await testCase.connections.dut.services?.reviveRelay();
  const findings = await host.watch((seen) =>
    Promise.all([...carriers, ...idle].map((member) => exchange(seen, member))),
  );
  await prober.judge('DHCP', findings);
}
