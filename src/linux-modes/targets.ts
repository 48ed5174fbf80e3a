import { canonicalAddress, familyOf, networkOf } from '../model/addresses.js';
import { InputError } from '../util/errors.js';
import type { LagMode, ModeLag } from './model.js';

/** What a mode's monitor pings on one LAG, and from which of the LAG's addresses. */
interface Ping {
  source: string;
  targets: string[];
}

const hostOf = (prefix: string) => prefix.replace(/\/.*/, '');

/** The LAG's own address in the subnet where `target` is another host. */
export function sourceFor(lag: ModeLag, target: string): string | undefined {
  const own = lag.addresses
    .filter((prefix) => familyOf(prefix) === familyOf(target))
    .find((prefix) => networkOf(prefix.replace(/^[^/]*/, target)) === networkOf(prefix));
  return own && hostOf(own) !== canonicalAddress(target) ? hostOf(own) : undefined;
}

/** The family that a mode's monitor pings in and the targets that it lists, unless it watches carrier. */
export function pingSettings({ stack, options }: LagMode) {
  if (stack === 'bonding') {
    return options.arp_interval ? { family: 'ipv4', listed: options.arp_ip_target ?? [] } : undefined;
  }
  const { name = 'ethtool', target_host: target } = options.link_watch ?? {};
  if (name === 'ethtool') return undefined;
  return { family: name === 'arp_ping' ? 'ipv4' : 'ipv6', listed: target ? [target] : [] };
}

/** A LAG pings those of the listed targets that are in its own subnet, or else its neighbour. */
function targetsOf(mode: LagMode, lag: ModeLag): string[] | undefined {
  const settings = pingSettings(mode);
  if (!settings) return undefined;
  const onLink = (addresses: readonly string[]) =>
    addresses.filter((address) => familyOf(address) === settings.family && sourceFor(lag, address));
  const listed = onLink(settings.listed);
  return (listed.length > 0 ? listed : onLink(lag.neighbours).slice(0, 1)).map(canonicalAddress);
}

export const hasNothingToPing = (mode: LagMode, lag: ModeLag): boolean => targetsOf(mode, lag)?.length === 0;

export function pingOf(mode: LagMode, lag: ModeLag): Ping | undefined {
  const targets = targetsOf(mode, lag);
  if (!targets) return undefined;
  const source = targets[0] && sourceFor(lag, targets[0]);
  if (source) return { source, targets };
  throw new InputError(`the mode ${mode.name} has nothing to ping on ${lag.name}`);
}
