import type { LacpEnd, MemberState } from '../../model/lag-state.js';
import { aclChanges } from './acl-bindings.js';
import { keysBelow, ownerOf, pickRows } from './rows.js';
import { configuredAddresses, type SwitchState, stateKeyOf, subInterfacesOf, type Target } from './targets.js';

const unheard: LacpEnd = { system: '', systemPriority: 0, key: 0, port: 0, portPriority: 0, state: 0 };

const newMember = (port: string): MemberState => ({
  ...{ port, link: false, receive: 'disabled', forwarding: false },
  ...{ actor: unheard, partner: unheard },
});

/** The state as it would be with these targets reached. A dry run plans each change from the ones before it. */
export function pretend(state: SwitchState, targets: readonly Target[]): SwitchState {
  if (targets.length === 0) return state;
  const names = new Set(targets.map((target) => target.name));
  const config = pickRows(state.config, (key) => !names.has(ownerOf(key) ?? ''));
  const { unbind, bind } = aclChanges(config, targets, []);
  for (const [key, fields] of Object.entries({ ...unbind, ...bind })) config[key] = { ...config[key], ...fields };
  const [lags, interfaces] = [new Map(state.lags), new Map(state.interfaces)];
  const stateKeys = new Set(state.stateKeys);
  for (const target of targets.filter((target) => target.kind !== 'absent lag')) {
    const { name, rows } = target;
    Object.assign(config, rows);
    const adminUp = (target.kind === 'lag' ? rows[`PORTCHANNEL|${name}`]?.admin_status : target.adminStatus) !== 'down';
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
    const members = keysBelow(rows, `PORTCHANNEL_MEMBER|${name}`).map(
      (port) => real?.members.find((member) => member.port === port) ?? newMember(port),
    );
    lags.set(name, { name, carrier: real?.carrier ?? false, ...target.running, members });
  }
  return { ...state, config, lags, interfaces, stateKeys };
}
