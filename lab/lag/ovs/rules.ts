import type { LagStatus, MemberStatus } from '../../dataplane.js';
import { forwardTo, type RulesByDevice } from '../../network/ingress-rules.js';
import type { LagDevice } from '../engine.js';

const LACP = 'ether type 0x8809';
/** Neighbour discovery keeps to the first member, as ARP does. */
const PORTLESS = '!= { tcp, udp, ipv6-icmp }';
/** Its own seed keeps a LAG's hash independent of ECMP's. */
const HASH_SEED = 0x1a6c0de;

/** Open vSwitch takes key 0 for none and makes one up. It is given this one instead, which is 0 on the wire. */
export const STAND_IN_FOR_KEY_0 = 0xffff;
const [ACTOR_KEY, PARTNER_KEY] = ['@ll,208,16', '@ll,368,16'];

/** Makes Open vSwitch's LACPDU one of SONiC's version 0xf1. */
function withRetryCounts({ retryCounts }: MemberStatus): string[] {
  if (!retryCounts) return [];
  const tlv = (type: number, count: number) => `0x${Buffer.of(type, 4, count, 0).toString('hex')}`;
  return [
    `${LACP} @ll,120,8 set 0xf1 @ll,576,32 set ${tlv(0x80, retryCounts.own)} @ll,608,32 set ${tlv(0x81, retryCounts.partner)}`,
  ];
}

function spread(lag: string, devices: string[], behaviour: LagDevice['behaviour']): string[] {
  const { hashesPorts, sendFrame: send } = behaviour;
  const [first] = devices;
  if (first === undefined) return [];
  const hashed = devices.flatMap((device, bucket) =>
    bucket === 0
      ? []
      : ['ip', 'ip6'].flatMap((ip) => {
          const rules = (protocols: string, ports: string[]) => {
            const flow = [`${ip} saddr`, `${ip} daddr`, ...ports, ...behaviour.alsoHashes(lag)].join(' . ');
            const match = `meta protocol ${ip} meta l4proto ${protocols} jhash ${flow} mod ${devices.length}`;
            return send(device).map((rule) => `${match} seed ${HASH_SEED} == ${bucket} ${rule}`);
          };
          return [...rules('{ tcp, udp }', hashesPorts ? ['th sport', 'th dport'] : []), ...rules(PORTLESS, [])];
        }),
  );
  return [...hashed, ...send(first)];
}

/**
 * The rules that make a LAG out of a veth pair: one end is the LAG's interface, and `back`, the other, stands for
 * its members. They play the part of a switch's ASIC, which also traps LACPDUs to the control plane.
 */
export function lagRules(
  { behaviour, kernelName }: Pick<LagDevice, 'behaviour' | 'kernelName'>,
  lag: LagStatus,
  back: string,
  legOf: (port: string) => string,
): RulesByDevice {
  const rules: RulesByDevice = new Map([
    [back, [...behaviour.beforeHash(lag), ...spread(lag.name, behaviour.egressPorts(lag).map(kernelName), behaviour)]],
  ]);
  for (const member of lag.members) {
    const { port, actor } = member;
    const rekey = (field: string, from: number, to: number) =>
      actor.key === 0 ? [`${LACP} ${field} == ${from} ${field} set ${to}`] : [];
    rules.set(kernelName(port), [
      ...rekey(PARTNER_KEY, 0, STAND_IN_FOR_KEY_0),
      `${LACP} ${forwardTo(legOf(port))}`,
      ...behaviour.receiveFrame(member, back),
    ]);
    rules.set(legOf(port), [
      ...rekey(ACTOR_KEY, STAND_IN_FOR_KEY_0, 0),
      ...withRetryCounts(member),
      ...behaviour.sendLacpdu(kernelName(port)),
    ]);
  }
  return rules;
}
