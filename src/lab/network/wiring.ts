import type { Port } from '../../topology/model.js';
import type { Hosts } from '../hosts/create.js';
import type { LabPlan } from '../plan.js';
import { copyTo, forwardTo, IngressRules, type RulesByDevice, TRANSIT } from './ingress-rules.js';
import type { KernelName } from './names.js';
import { addVeth, resolveQuickly } from './veth.js';

const PORT_MTU = 9100;

export const fanoutPort = (port: Port): string => `swp${port.ptfIndex + 1}`;

const bringUp = (device: string): string => `link set dev ${device} up`;

/**
 * Cables every DUT port to the fanout, and there joins it to the traffic host and to its peer. What the DUT sends
 * reaches both, except that a peer is spared test traffic; what they send reaches only the DUT.
 */
export async function wire(plan: LabPlan, hosts: Hosts, peerName: KernelName): Promise<void> {
  const { dut, traffic, fanout, backstage, peers } = hosts;
  const { ports, loopbackAddresses } = plan.topology;
  const peerEnds = new Map(
    peers.flatMap(({ host, links, systemMac }) =>
      links.map((link) => [link.port, { name: peerName(link.peerPort), netns: host.id, mac: systemMac }] as const),
    ),
  );
  const cables: string[] = [];
  const rules: RulesByDevice = new Map();
  for (const port of ports) {
    const [toDut, toTraffic, toPeer] = [fanoutPort(port), `ptf${port.ptfIndex}`, `peer${port.ptfIndex}`];
    const peerEnd = peerEnds.get(port.name);
    cables.push(
      addVeth({ name: toDut, netns: fanout.id }, { name: port.name, netns: dut.id, mac: plan.routerMac }),
      addVeth({ name: toTraffic, netns: fanout.id }, { name: `eth${port.ptfIndex}`, netns: traffic.id }),
    );
    rules.set(toDut, peerEnd ? [copyTo(toTraffic), `${TRANSIT} drop`, forwardTo(toPeer)] : [forwardTo(toTraffic)]);
    rules.set(toTraffic, [forwardTo(toDut)]);
    if (!peerEnd) continue;
    cables.push(addVeth({ name: toPeer, netns: fanout.id }, peerEnd));
    rules.set(toPeer, [forwardTo(toDut)]);
  }
  await backstage.ip(cables);

  const preparePort = (device: string) => [`link set dev ${device} mtu ${PORT_MTU}`, ...resolveQuickly(device)];
  await Promise.all([
    new IngressRules(fanout).set(rules),
    fanout.ip(['lo', ...rules.keys()].map(bringUp)),
    traffic.ip(['lo', ...ports.map((port) => `eth${port.ptfIndex}`)].map(bringUp)),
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
