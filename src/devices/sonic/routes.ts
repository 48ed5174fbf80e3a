import { TestbedError } from '../../errors.js';
import { sh } from '../../ssh/quote.js';
import { canonicalPrefix } from '../../topology/addresses.js';
import { naturalCompare } from '../../topology/natural-order.js';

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

const LIST_ROUTES = '{ ip -o -4 route show && echo @ipv6 && ip -o -6 route show && echo @end; }';

export const READ_ROUTES = `${LIST_ROUTES} | ${sh`awk ${GROUP_ROUTES}`}`;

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
  if (lines.pop() !== '@end') throw new TestbedError(`${device}: \`ip route show\` failed`);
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
