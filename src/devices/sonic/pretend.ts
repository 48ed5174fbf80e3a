import { keysBelow, ownerOf, pickRows } from './rows.js';
import { configuredAddresses, type SwitchState, stateKeyOf, subInterfacesOf, type Target } from './targets.js';

/** The state as it would be with these targets reached. A dry run plans each change from the ones before it. */
export function pretend(state: SwitchState, targets: readonly Target[]): SwitchState {
  const names = new Set(targets.map((target) => target.name));
  const config = pickRows(state.config, (key) => !names.has(ownerOf(key) ?? ''));
  const [lags, interfaces] = [new Map(state.lags), new Map(state.interfaces)];
  const stateKeys = new Set(state.stateKeys);
  for (const target of targets) {
    const { name, rows } = target;
    Object.assign(config, rows);
    const adminUp = target.kind === 'lag' || target.adminStatus !== 'down';
    for (const device of [name, ...subInterfacesOf(rows, name)]) {
      interfaces.set(device, { adminUp, carrier: adminUp, addresses: configuredAddresses(rows, device) });
    }
    for (const key of Object.keys(rows).flatMap((row) => stateKeyOf(row) ?? [])) stateKeys.add(key);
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
  return { ...state, config, lags, interfaces, stateKeys };
}
