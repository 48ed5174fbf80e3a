import type { Testbed } from '../inputs/testbed-schema.js';
import type { DutIdentity } from './roles.js';

type Ability = keyof NonNullable<Testbed['platform']>;

/** What a platform cannot do, each with the reason to give in a report. */
export type PlatformLimits = Partial<Record<Ability, string>>;

interface Limit {
  lacks: Ability;
  /** `asic_type` in sonic_version.yml. Absent for all. */
  asics?: readonly string[];
  /** The last release that lacks it. Absent for all. */
  upTo?: number;
  reason: string;
}

const ROUTES_IDLE = 'routes frames that enter by a member that does not forward';

const limits: readonly Limit[] = [
  { lacks: 'hashesPorts', asics: ['vs'], reason: 'the virtual switch hashes without TCP and UDP ports' },
  { lacks: 'counters', asics: ['vs'], upTo: 202305, reason: "up to 202305, the virtual switch's port counters read 0" },
  { lacks: 'ignoresIngressPort', asics: ['barefoot', 'vpp'], reason: 'this platform may hash on the ingress port' },
  { lacks: 'fastRate', upTo: 202205, reason: 'SONiC up to 202205 has no fast_rate' },
  {
    lacks: 'operStatusInStateDb',
    upTo: 202405,
    reason: "SONiC up to 202405 does not keep a LAG's oper_status in STATE_DB",
  },
  { lacks: 'retryCount', upTo: 202211, reason: 'SONiC up to 202211 has no LACP retry count' },
  { lacks: 'dropsOnIdleMember', asics: ['broadcom'], upTo: 202411, reason: `Broadcom's SAI before 13 ${ROUTES_IDLE}` },
  { lacks: 'dropsOnIdleMember', asics: ['mellanox', 'nvidia'], reason: `NVIDIA's ASIC ${ROUTES_IDLE}` },
];

/** From what the DUT says that it is, never from how it behaves. An image without a release is taken for master. */
export function platformLimits(
  { asic, release = Number.POSITIVE_INFINITY }: Pick<DutIdentity, 'asic' | 'release'>,
  overrides: Testbed['platform'] = {},
): PlatformLimits {
  const found: PlatformLimits = {};
  for (const { lacks, asics = [asic], upTo = release, reason } of limits) {
    if (asics.includes(asic) && release <= upTo) found[lacks] = reason;
  }
  for (const [ability, has] of Object.entries(overrides) as [Ability, boolean | undefined][]) {
    if (has === true) delete found[ability];
    if (has === false) found[ability] = `the testbed file sets platform.${ability} to false`;
  }
  return found;
}
