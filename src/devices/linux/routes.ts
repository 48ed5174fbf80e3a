import { canonicalPrefix, familyOf } from '../../model/addresses.js';
import type { Family } from '../../model/topology.js';
import { TestbedError } from '../../util/errors.js';
import { naturalCompare } from '../../util/natural-order.js';
import { sh } from '../../util/shell-quote.js';

// Thousands of routes share a few next-hop lists, so each list is sent once: `= ID LIST`, then `ID PREFIX` for a route.
// Fields are cut out with index(), since splitting every long line would take most of the time.
const GROUP_ROUTES = `/^@/ { print; next } {
  line = $0; type = ""
  if (line ~ /^(unreachable|blackhole|prohibit|throw|unicast|local|broadcast|multicast|anycast) /) {
    cut = index(line, " "); type = substr(line, 1, cut); line = substr(line, cut + 1)
  }
  cut = index(line " ", " "); hops = type substr(line, cut + 1)
  if (!(hops in ids)) { ids[hops] = ++count; print "=", count, hops }
  print ids[hops], substr(line, 1, cut - 1)
}`;

/** The two families are read side by side: the second stage holds its output until the first has passed through. */
function bothFamilies(list: (family: Family) => string): string {
  const grouped = (family: Family, marker: string) =>
    `{ ${list(family)} && echo ${marker}; } | ${sh`awk ${GROUP_ROUTES}`}`;
  const stage = (command: string) => `{ out=$(${command}); cat; printf '%s\\n' "$out"; }`;
  return `: | ${stage(grouped('ipv4', '@ipv6'))} | ${stage(grouped('ipv6', '@end'))}`;
}

export const READ_ROUTES = bothFamilies((family) => `ip -o ${family === 'ipv4' ? '-4' : '-6'} route show`);

/** As READ_ROUTES, for the routes that these prefixes' first addresses take. An address without a route gives none. */
export function lookUpRoutes(prefixes: readonly string[]): string {
  const lookUp = (family: Family) => {
    const lookUps = prefixes
      .filter((prefix) => familyOf(prefix) === family)
      .map((prefix) => `route get fibmatch ${prefix.replace(/\/.*/, '')}`);
    return sh`echo ${lookUps.join('\n')} | ip -o -force -batch - 2>/dev/null`;
  };
  // One after the other, since starting processes is most of what a poll costs the switch.
  return `{ ${lookUp('ipv4')}; echo @ipv6; ${lookUp('ipv6')}; echo @end; } | ${sh`awk ${GROUP_ROUTES}`}`;
}

function liveInterfaces(hops: string): string[] {
  if (/^(unreachable|blackhole|prohibit|throw) /.test(hops)) return [];
  const live = hops.split(/\bnexthop /).filter((hop) => !/\s(dead|linkdown)(\s|\\|$)/.test(hop));
  return [...new Set(live.flatMap((hop) => /(?:^|\s)dev (\S+)/.exec(hop)?.[1] ?? []))].sort(naturalCompare);
}

/** `ip` prints addresses in canonical form, apart from IPv6 ones that it ends with an IPv4 address. */
function prefixOf(text: string, ipv6: boolean): string {
  if (text === 'default') return ipv6 ? '::/0' : '0.0.0.0/0';
  const prefix = text.includes('/') ? text : `${text}/${ipv6 ? 128 : 32}`;
  return ipv6 && text.includes('.') ? canonicalPrefix(prefix) : prefix;
}

/** Reads the output of READ_ROUTES. Routes with the same interfaces share one array. */
export function parseRoutes(text: string, device: string): Map<string, readonly string[]> {
  const lines = text.trimEnd().split('\n');
  if (lines.pop() !== '@end' || !lines.includes('@ipv6')) throw new TestbedError(`${device}: \`ip route show\` failed`);
  const routes = new Map<string, readonly string[]>();
  const byId = new Map<string, string[]>();
  const byContent = new Map<string, string[]>();
  let ipv6 = false;
  for (const line of lines) {
    if (line === '@ipv6') {
      ipv6 = true;
    } else if (line.startsWith('= ')) {
      const cut = line.indexOf(' ', 2);
      const interfaces = liveInterfaces(line.slice(cut + 1));
      const shared = byContent.get(interfaces.join()) ?? interfaces;
      byContent.set(interfaces.join(), shared);
      byId.set(line.slice(2, cut), shared);
    } else {
      const cut = line.indexOf(' ');
      const prefix = prefixOf(line.slice(cut + 1), ipv6);
      // The kernel lists the route with the best metric first, such as BGP's default before the management one.
      if (!routes.has(prefix)) routes.set(prefix, byId.get(line.slice(0, cut)) ?? []);
    }
  }
  return routes;
}
