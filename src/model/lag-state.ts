import { InputError } from '../util/errors.js';
import { mapOf } from '../util/maps.js';

export type LacpRate = 'fast' | 'slow';
export type ReceiveState = 'current' | 'expired' | 'defaulted' | 'disabled';

/** The bits of an LACP state byte. */
export const LacpFlag = {
  active: 0x01,
  shortTimeout: 0x02,
  aggregation: 0x04,
  sync: 0x08,
  collecting: 0x10,
  distributing: 0x20,
  defaulted: 0x40,
  expired: 0x80,
} as const;

/** One end of a link, as an LACPDU describes it. */
export interface LacpEnd {
  /** A MAC address, in lower case with colons. */
  system: string;
  systemPriority: number;
  key: number;
  port: number;
  portPriority: number;
  state: number;
}

export interface MemberState {
  port: string;
  link: boolean;
  /** A member in fallback is `defaulted` and forwarding. */
  receive: ReceiveState;
  forwarding: boolean;
  actor: LacpEnd;
  partner: LacpEnd;
}

export interface LagSettings {
  minLinks: number;
  fallback: boolean;
  rate: LacpRate;
}

/** A LAG as it really runs, whatever its stored configuration says. */
export interface LagState extends LagSettings {
  name: string;
  carrier: boolean;
  /** In natural order. */
  members: MemberState[];
}

export function checkMinLinks(lag: string, minLinks: number, most: number): void {
  if (Number.isInteger(minLinks) && minLinks >= 1 && minLinks <= most) return;
  throw new InputError(`${lag}: min-links must be a whole number from 1 to ${most}, not ${minLinks}`);
}

/** Whom each port hears. `ownName` gives the name that the port has in these LAGs. */
export function heardPartners(
  lags: Iterable<LagState>,
  ports: readonly string[],
  ownName: (port: string) => string,
): Map<string, LacpEnd & { bundled: boolean }> {
  const members = [...lags].flatMap((lag) => lag.members).filter(({ receive }) => receive === 'current');
  return mapOf(ports, (port) => {
    const member = members.find((one) => one.port === ownName(port));
    return member && { ...member.partner, bundled: member.forwarding };
  });
}
