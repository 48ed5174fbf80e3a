import type { LagStack } from './stack.js';
import type { HostState } from './state.js';

/** A LAG and its members, as stable lines. */
export function lagSnapshot<Setup>(stack: LagStack<Setup>, state: HostState<Setup>, name: string): string[] {
  const lag = state.lags.get(name);
  if (!lag) return [`lag ${name} ${state.abandoned.has(name) ? 'has no daemon' : 'absent'}`];
  const adminState = (up: boolean | undefined) => (up ? 'up' : 'down');
  return [
    adminState(lag.up),
    `mac ${lag.mac}`,
    `mtu ${lag.mtu}`,
    `txqueuelen ${lag.queueLength}`,
    ...(lag.master ? [`master ${lag.master}`] : []),
    ...(lag.alias ? [`alias ${JSON.stringify(lag.alias)}`] : []),
    ...lag.addresses.map((words) => `address ${words}`),
    ...lag.routes.map((words) => `route ${words}`),
    ...lag.neighbours.map((words) => `neighbour ${words}`),
    ...Object.entries(lag.sysctls).map(([key, value]) => `sysctl ${key}=${value}`),
    ...lag.members.flatMap((port) => [
      `member ${port} ${adminState(state.up.get(port))}`,
      ...(state.ports.get(port)?.addresses ?? []).map((words) => `member ${port} address ${words}`),
    ]),
    ...stack.describe(lag),
  ]
    .map((fact) => `lag ${name} ${fact}`)
    .sort();
}
