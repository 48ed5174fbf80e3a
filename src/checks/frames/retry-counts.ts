import { USUAL_RETRY_COUNT } from '../../traffic/partner.js';
import type { HeardLacpdu } from '../../traffic/types.js';
import type { Finding } from '../finding.js';
import { listen, TRANSITION_MS } from './lacp-wire.js';
import type { Prober } from './prober.js';

/** How many periods each end asks the other to wait for it. */
export interface RetryCounts {
  dut: number;
  partner: number;
}

const VERSION_1 = 'version 1';
const describe = ({ dut, partner }: RetryCounts) =>
  `version 0xf1 with retry count ${dut}, and ${partner} for its partner`;
const describePdu = ({ retryCounts }: HeardLacpdu) =>
  retryCounts ? describe({ dut: retryCounts.actor, partner: retryCounts.partner }) : VERSION_1;

/** With both counts at 3, the DUT may answer a partner's version 0xf1 in either version. Without one, it must use 1. */
export async function checkRetryCounts(prober: Prober, counts: RetryCounts, partnerExtends: boolean): Promise<void> {
  const areUsual = counts.dut === USUAL_RETRY_COUNT && counts.partner === USUAL_RETRY_COUNT;
  const right = [...(areUsual ? [VERSION_1] : []), ...(!areUsual || partnerExtends ? [describe(counts)] : [])];
  const isRight = (pdus: readonly HeardLacpdu[]) => pdus.slice(-1).some((pdu) => right.includes(describePdu(pdu)));
  const heard = await listen(prober, 2 * TRANSITION_MS, isRight);
  const findings = [...heard].map(([port, pdus]): Finding => {
    const [seen = 'none'] = pdus.slice(-1).map(describePdu);
    return {
      name: 'lacp-retry-count',
      ...prober.placeOf(port),
      ok: isRight(pdus),
      expected: `LACPDUs of ${right.join(' or ')}`,
      seen,
    };
  });
  await prober.judge('retry counts on the wire', findings);
}
