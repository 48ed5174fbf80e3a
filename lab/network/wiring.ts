import { SOURCES } from '../../src/model/addresses.js';
import type { Port } from '../../src/model/topology.js';
import type { Hosts } from '../hosts/create.js';
import type { LabPlan } from '../plan.js';
import { copyTo, forwardTo, IngressRules, type RulesByDevice, TRANSIT } from './ingress-rules.js';
import { type KernelName, macAddress } from './names.js';
import { addVeth, resolveQuickly, WIRE_MTU } from './veth.js';

export const PORT_MTU = 9100;

export const fanoutPort = (port: Port): string => `swp${port.ptfIndex + 1}`;

const TEST_TRAFFIC = [TRANSIT, `ip saddr ${SOURCES.ipv4}`, `ip6 saddr ${SOURCES.ipv6}`];

const bringUp = (device: string): string => `link set dev ${device} up`;

/**
 * Cables every DUT port to the fanout, and there joins it to the traffic host and to its peer. What the DUT sends
 * reaches both, except that a peer is spared test traffic; what they send reaches only the DUT.
 */
export async function wire(plan: LabPlan, hosts: Hosts, peerName: KernelName): Promise<void> {
  const { dut, traffic, fanout, utility, peers } = hosts;
  const { ports, loopbackAddresses } = plan.topology;
  const peerEnds = new Map(
    peers.flatMap(({ host, links, systemMac }) =>
      links.map((link) => [link.port, { name: peerName(link.peerPort), netns: host.id, mac: systemMac }] as const),
    ),
  );
  const cables: string[] = [];
  const rules: RulesByDevice = new Map();
  const members = plan.topology.lags.flatMap((lag) => lag.members);
  const cards: string[] = [];
  for (const [index, port] of ports.entries()) {
    const [toDut, toTraffic, toPeer] = [fanoutPort(port), `ptf${port.ptfIndex}`, `peer${port.ptfIndex}`];
    const peerEnd = peerEnds.get(port.name);
    // A switch's ports all have one address. Some bonding modes need each member to have its own, as on a server.
    const mac = plan.plain && members.includes(port.name) ? macAddress(0x10000 + index) : plan.routerMac;
    cables.push(addVeth({ name: toDut, netns: fanout.id }, { name: port.name, netns: dut.id, mac }));
    if (plan.guest)
      cards.push(`link set dev eth${index} netns ${fanout.id} name ${toTraffic} mtu ${WIRE_MTU} promisc on\n`);
    else
      cables.push(addVeth({ name: toTraffic, netns: fanout.id }, { name: `eth${port.ptfIndex}`, netns: traffic.id }));
    const toBoth = [
      ...TEST_TRAFFIC.map((match) => `${match} ${forwardTo(toTraffic)}`),
      copyTo(toTraffic),
      forwardTo(toPeer),
    ];
    rules.set(toDut, peerEnd ? toBoth : [forwardTo(toTraffic)]);
    rules.set(toTraffic, [forwardTo(toDut)]);
    if (!peerEnd) continue;
    cables.push(addVeth({ name: toPeer, netns: fanout.id }, peerEnd));
    rules.set(toPeer, [forwardTo(toDut)]);
  }
  await utility.ip(cables);
  if (plan.guest) await fanout.machine.run(['ip', '-batch', '-'], "moving the guest's network cards", cards.join(''));

  const preparePort = (device: string) => [`link set dev ${device} mtu ${PORT_MTU}`, ...resolveQuickly(device)];
  await Promise.all([
    new IngressRules(fanout).set(rules),
    fanout.ip(['lo', ...rules.keys()].map(bringUp)),
    traffic.ip([bringUp('lo'), ...ports.map((port) => `${bringUp(`eth${port.ptfIndex}`)} mtu ${WIRE_MTU}`)]),
    dut.ip([
      bringUp('lo'),
      ...loopbackAddresses.map((address) => `address replace ${address} dev lo`),
      ...ports.flatMap((port) => preparePort(port.name)),
    ]),
    ...peers.map(({ host, links }) =>
      host.ip([bringUp('lo'), ...links.flatMap((link) => preparePort(peerName(link.peerPort)))]),
    ),
  ]);
}
