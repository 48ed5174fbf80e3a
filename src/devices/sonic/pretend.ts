import { keysBelow, ownerOf, pickRows } from './rows.js';
import { configuredAddresses, type SwitchState, type Target } from './targets.js';

/** The state as it would be with these targets reached. A dry run plans each change from the ones before it. */
export function pretend(state: SwitchState, targets: readonly Target[]): SwitchState {
  const names = new Set(targets.map((target) => target.name));
  const config = pickRows(state.config, (key) => !names.has(ownerOf(key) ?? ''));
  const [lags, interfaces] = [new Map(state.lags), new Map(state.interfaces)];
  for (const target of targets) {
    const { name, rows } = target;
    Object.assign(config, rows);
    const adminUp = target.kind === 'lag' || target.adminStatus !== 'down';
    interfaces.set(name, { adminUp, carrier: adminUp, addresses: configuredAddresses(rows, name) });
    if (target.kind === 'port') {
      const admin = target.adminStatus && { admin_status: target.adminStatus };
      config[`PORT|${name}`] = { ...config[`PORT|${name}`], ...admin };
      continue;
    }
    const real = state.lags.get(name);
    const ports = keysBelow(rows, `PORTCHANNEL_MEMBER|${name}`);
    if (real)
      lags.set(name, { ...real, ...target.running, members: real.members.filter(({ port }) => ports.includes(port)) });
  }
  return { ...state, config, lags, interfaces };
}
