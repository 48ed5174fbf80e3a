import type { LagStatus } from '../../dataplane.js';
import { forwardTo, type RulesByDevice } from '../../network/ingress-rules.js';
import type { LagDevice } from '../engine.js';

const LACP = 'ether type 0x8809';
/** Its own seed keeps a LAG's hash independent of ECMP's. */
const HASH_SEED = 0x1a6c0de;

function spread(devices: string[], { hashesPorts, sendFrame: send }: LagDevice['behaviour']): string[] {
  const [first] = devices;
  if (first === undefined) return [];
  const hashed = devices.flatMap((device, bucket) =>
    bucket === 0
      ? []
      : ['ip', 'ip6'].flatMap((ip) => {
          const flow = `${ip} saddr . ${ip} daddr${hashesPorts ? ' . th sport . th dport' : ''}`;
          const match = `meta protocol ${ip} meta l4proto { tcp, udp } jhash ${flow} mod ${devices.length}`;
          return send(device).map((rule) => `${match} seed ${HASH_SEED} == ${bucket} ${rule}`);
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
  const rules: RulesByDevice = new Map([[back, spread(behaviour.egressPorts(lag).map(kernelName), behaviour)]]);
  for (const { port, forwarding } of lag.members) {
    rules.set(kernelName(port), [`${LACP} ${forwardTo(legOf(port))}`, ...(forwarding ? [forwardTo(back)] : [])]);
    rules.set(legOf(port), behaviour.sendLacpdu(kernelName(port)));
  }
  return rules;
}
