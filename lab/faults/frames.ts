import { BEYOND_ROUTES } from '../../src/model/addresses.js';
import { TRANSIT } from '../network/ingress-rules.js';
import type { Fault, Victim } from './fault.js';

// A rule may follow a match on either family, with which nft's own names for the other's fields would conflict.
const IPV4 = '@ll,96,16 0x0800';
const IPV6 = '@ll,96,16 0x86dd';

const oneMember = ({ member }: Victim) => [member];
const oneLag = ({ lag }: Victim) => lag.members;

/** Applies nftables rules to what these ports send. */
function onEgress(portsOf: (victim: Victim) => string[], ...rules: string[]): Fault['replace'] {
  return (healthy, victim) => ({
    sendFrame: (port) => [...(portsOf(victim).includes(port) ? rules : []), ...healthy.sendFrame(port)],
  });
}

/** Matches the IPv4 destinations in a /24. */
function toSubnet(prefix: string): string {
  return `${IPV4} @nh,128,24 0x${Buffer.from(prefix.split('.', 3).map(Number)).toString('hex')}`;
}

export const frameFaults: Fault[] = [
  {
    name: 'wrong-next-hop-mac',
    description: "One member sends routed frames to a MAC address that is not the neighbour's",
    replace: onEgress(oneMember, `${TRANSIT} ether daddr set 02:00:00:00:0b:ad`),
  },
  {
    name: 'wrong-source-mac',
    description: "One member sends routed frames from a MAC address that is not the router's",
    replace: onEgress(oneMember, `${TRANSIT} ether saddr set 02:00:00:00:0b:ad`),
  },
  {
    name: 'ttl-rewritten',
    description: 'One member sends routed frames with a TTL or hop limit of 200',
    replace: onEgress(oneMember, `${TRANSIT} ${IPV4} @nh,64,8 set 200`, `${TRANSIT} ${IPV6} @nh,56,8 set 200`),
  },
  {
    name: 'dscp-rewritten',
    description: 'One member clears the traffic class of IPv6 frames',
    replace: onEgress(oneMember, `${TRANSIT} ${IPV6} @nh,0,16 set @nh,0,16 & 0xf00f`),
  },
  {
    name: 'mtu-not-applied',
    description: 'One member keeps an MTU of 1500, whatever is configured',
    replace: onEgress(oneMember, `${TRANSIT} meta length > 1500 drop`),
  },
  {
    name: 'class-dropped',
    description: 'One member loses IPv4 frames with DSCP 26',
    replace: onEgress(oneMember, `${TRANSIT} ${IPV4} @nh,8,8 ${26 << 2} drop`),
  },
  {
    name: 'protocol-dropped',
    description: 'One LAG loses ESP',
    replace: onEgress(oneLag, 'meta l4proto esp drop'),
  },
  {
    name: 'default-route-dropped',
    description: 'One LAG loses IPv4 frames to addresses that only the default route covers',
    replace: onEgress(oneLag, ...BEYOND_ROUTES.ipv4.map((prefix) => `${toSubnet(prefix)} drop`)),
  },
];
