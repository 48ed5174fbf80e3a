import type { Disagreement } from '../roles.js';
import { type Fields, keysBelow } from './rows.js';
import { lagMismatch, type SwitchState } from './targets.js';

const DEFAULT_MTU = 9100;

const mtuOf = (row: Fields | undefined) => Number(row?.mtu ?? DEFAULT_MTU);

function linkFaults({ interfaces }: SwitchState, name: string, row: Fields | undefined, mtu: number): string[] {
  const kernel = interfaces.get(name);
  if (!kernel) return [`the kernel has no ${name}`];
  const status = kernel.adminUp ? 'up' : 'down';
  return [
    ...(row?.admin_status && row.admin_status !== status
      ? [`${name} is ${row.admin_status} in CONFIG_DB but ${status} in the kernel`]
      : []),
    ...(mtu === mtuOf(row) && kernel.mtu !== undefined && kernel.mtu !== mtu
      ? [`${name} has MTU ${mtu} in CONFIG_DB but ${kernel.mtu} in the kernel`]
      : []),
  ];
}

/** Where teamd and the kernel have not made of a LAG what CONFIG_DB says. A LAG that it does not have is no such case. */
export function disagreementsOn(state: SwitchState, lag: string): Disagreement[] {
  const { config } = state;
  const row = config[`PORTCHANNEL|${lag}`];
  if (!row) return [];
  const ofLag = lagMismatch(state, config, lag);
  if (!state.lags.has(lag)) return ofLag.map((detail) => ({ lag, detail }));
  return [
    ...[...ofLag, ...linkFaults(state, lag, row, mtuOf(row))].map((detail) => ({ lag, detail })),
    // A member takes its LAG's MTU, so its own is judged only where the two rows agree.
    ...keysBelow(config, `PORTCHANNEL_MEMBER|${lag}`).flatMap((member) =>
      linkFaults(state, member, config[`PORT|${member}`], mtuOf(row)).map((detail) => ({ lag, member, detail })),
    ),
  ];
}
