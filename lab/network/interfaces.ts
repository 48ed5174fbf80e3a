import type { NetworkIntent } from '../dataplane.js';
import type { KernelName } from './names.js';
import { resolveQuickly } from './veth.js';

interface Step {
  make: string[];
  undo: string[];
}

const step = (make: string, undo: string): Step => ({ make: [make], undo: [undo] });

function addressSteps(device: string, addresses: string[]): Step[] {
  return addresses.map((address) => {
    if (!/^[\da-f:.]+\/\d+$/i.test(address)) throw new Error(`${JSON.stringify(address)} is not an address`);
    return step(`address replace ${address} dev ${device}`, `address del ${address} dev ${device}`);
  });
}

/** What an intent asks of the kernel, apart from making the LAGs, in an order that works. */
function stepsOf(intent: NetworkIntent, mac: string, kernelName: KernelName): Step[] {
  const { ports, lags, vlans, subInterfaces = [] } = intent;
  const bundled = new Set(lags.flatMap((lag) => lag.members.map((member) => member.port)));
  const free = [...ports.filter((port) => !bundled.has(port.name)), ...lags];
  const bridges = vlans.flatMap((vlan) => {
    const bridge = kernelName(vlan.name);
    const create = `link add name ${bridge} address ${mac} up type bridge mcast_snooping 0`;
    return [
      { make: [create, ...resolveQuickly(bridge)], undo: [`link del dev ${bridge}`] },
      ...addressSteps(bridge, vlan.addresses),
    ];
  });
  const attachments = free.flatMap(({ name, addresses }) => {
    const device = kernelName(name);
    // Frames carry no tags here, so an interface joins only the first of its VLANs.
    const vlan = vlans.find(({ members }) => members.includes(name));
    if (!vlan) return addressSteps(device, addresses);
    return [step(`link set dev ${device} master ${kernelName(vlan.name)}`, `link set dev ${device} nomaster`)];
  });
  // The kernel may have no 802.1Q, so a veth that leads nowhere stands in for a sub-interface.
  const standIns = subInterfaces.flatMap(({ name, addresses }) => {
    const device = kernelName(name);
    const end = device.replace('.', '_').toLowerCase();
    const make = [
      `link add name ${device} address ${mac} type veth peer name ${end}`,
      `link set dev ${end} arp off addrgenmode none`,
      `link set dev ${end} up`,
    ];
    return [{ make, undo: [`link del dev ${device}`] }, ...addressSteps(device, addresses)];
  });
  const enabled = [...ports, ...lags, ...subInterfaces]
    .filter(({ up }) => up)
    .map(({ name }) => step(`link set dev ${kernelName(name)} up`, `link set dev ${kernelName(name)} down`));
  return [...bridges, ...attachments, ...standIns, ...enabled];
}

/** The ip commands that lead from one intent to the next. LAGs are made and deleted between the two lists. */
export function interfaceChanges(
  intents: { before: NetworkIntent; after: NetworkIntent },
  mac: string,
  kernelName: KernelName,
): { removals: string[]; additions: string[] } {
  // A LAG that is about to be deleted is not shut first, which would walk every route.
  const staying = intents.before.lags.map((lag) => ({
    ...lag,
    up: lag.up && intents.after.lags.some(({ name }) => name === lag.name),
  }));
  const before = stepsOf({ ...intents.before, lags: staying }, mac, kernelName);
  const after = stepsOf(intents.after, mac, kernelName);
  const without = (steps: Step[], others: Step[]) => {
    const known = new Set(others.map(({ make }) => make[0]));
    return steps.filter(({ make }) => !known.has(make[0]));
  };
  return {
    removals: without(before, after)
      .reverse()
      .flatMap(({ undo }) => undo),
    additions: without(after, before).flatMap(({ make }) => make),
  };
}
