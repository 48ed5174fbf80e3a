import type { LacpEnd, MemberState } from '../../model/lag-state.js';
import type { Lag } from '../../model/lags.js';
import type { HeardLacpdu } from '../../traffic/types.js';
import type { Finding } from '../finding.js';
import type { PlaceOf } from './egress-findings.js';
import type { Prober } from './prober.js';

const SLOW_PROTOCOLS_ADDRESS = '01:80:c2:00:00:02';

const identity = ({ system, key, port }: LacpEnd) => `system ${system}, key ${key}, port ${port}`;
const isUnicast = (mac: string) => Number.parseInt(mac, 16) % 2 === 0 && mac !== '00:00:00:00:00:00';

/** The first thing in a member's LACPDUs that a strict partner would refuse, as what was expected and what was seen. */
function faultOf(
  { partner }: MemberState,
  ptfIndex: number,
  heard: readonly HeardLacpdu[],
  placeOf: PlaceOf,
): [string, string] | undefined {
  const own = heard.filter(({ port }) => port === ptfIndex);
  const misaddressed = own.find(({ to }) => to !== SLOW_PROTOCOLS_ADDRESS);
  if (misaddressed) return [`LACPDUs to ${SLOW_PROTOCOLS_ADDRESS}`, `one to ${misaddressed.to}`];
  const nameless = own.find(({ from }) => !isUnicast(from));
  if (nameless) return ['LACPDUs from a unicast address', `one from ${nameless.from}`];
  const echo = own.at(-1)?.partner;
  if (echo && identity(echo) !== identity(partner)) {
    return [`LACPDUs that name its partner, ${identity(partner)}`, identity(echo)];
  }
  const leaked = heard.find(({ port, actor }) => port !== ptfIndex && identity(actor) === identity(partner));
  return leaked && ["its partner's LACPDUs to end at the DUT", `one sent on by ${placeOf(leaked.port).member}`];
}

/** Judges what was `heard` on every port, for each member that was heard itself and has a partner. */
function lacpduFindings(
  lags: readonly Lag[],
  states: readonly MemberState[],
  heard: readonly HeardLacpdu[],
  placeOf: PlaceOf,
): Finding[] {
  return lags
    .flatMap((lag) => lag.members)
    .flatMap(({ lag, port, ptfIndex }): Finding[] => {
      const state = states.find((member) => member.port === port);
      if (state?.receive !== 'current' || !heard.some((pdu) => pdu.port === ptfIndex)) return [];
      const fault = faultOf(state, ptfIndex, heard, placeOf);
      const [expected, seen] = fault ?? ['well-formed LACPDUs that name its partner', 'those'];
      return [{ name: 'lacp-contents', lag, member: port, ok: !fault, expected, seen }];
    });
}

/** Judges the LACPDUs that the DUT sends, on any port, while `listening` lasts. */
export async function checkLacpdus(prober: Prober, listening: () => Promise<void>): Promise<void> {
  const { wave, connections } = prober.testCase;
  const heard: HeardLacpdu[] = [];
  await listening().finally(prober.host.onLacpdu((pdu) => void heard.push(pdu)));
  const members = (await connections.dut.lags(wave.map(({ name }) => name))).flatMap((lag) => lag.members);
  await prober.judge('what the LACPDUs say', lacpduFindings(wave, members, heard, prober.placeOf));
}
