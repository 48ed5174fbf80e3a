import type { Host } from '../hosts/host.js';

/** Matches test traffic: all TCP and UDP but BGP. nft 1.0.6 would merge two plain `!=` on the ports into one. */
export const TRANSIT = 'meta l4proto { tcp, udp } th sport { 0-178, 180-65535 } th dport != 179';

export const forwardTo = (device: string): string => `fwd to "${device}"`;
export const copyTo = (device: string): string => `dup to "${device}"`;

/** For each device, the nftables rules that see its frames before the kernel's own stack does. */
export type RulesByDevice = Map<string, string[]>;

/** The nft script that turns one set of rules into another, touching only the devices that differ. */
function changeScript(before: RulesByDevice, after: RulesByDevice): string[] {
  const chain = (device: string) => `netdev lab from_${device}`;
  const removals = [...before.keys()]
    .filter((device) => !after.has(device))
    .flatMap((device) => [`flush chain ${chain(device)}`, `delete chain ${chain(device)}`]);
  const changes = [...after].flatMap(([device, rules]) => {
    const old = before.get(device);
    if (old?.join('\n') === rules.join('\n')) return [];
    const hook = `{ type filter hook ingress device "${device}" priority 0; policy drop; }`;
    const start = old ? `flush chain ${chain(device)}` : `add chain ${chain(device)} ${hook}`;
    return [start, ...rules.map((rule) => `add rule ${chain(device)} ${rule}`)];
  });
  return [...removals, ...changes];
}

/** A host's ingress rules. A frame that no rule of its device takes is dropped. Each change is atomic. */
export class IngressRules {
  private current: RulesByDevice = new Map();

  constructor(private readonly host: Host) {}

  async set(rules: RulesByDevice): Promise<void> {
    const script = changeScript(this.current, rules);
    if (script.length > 0) await this.host.run(['nft', '-f', '-'], ['add table netdev lab', ...script, ''].join('\n'));
    this.current = rules;
  }
}
