import { Command } from 'commander';
import { loadTopology } from '../inputs/minigraph/load.js';
import type { Facts } from '../model/topology.js';
import { naturalCompare } from '../util/natural-order.js';

/** Keeps a name's control characters from reaching the terminal. */
const printable = (text: string) => text.replace(/\p{Cc}/gu, '\ufffd');

function section(title: string, header: string[], rows: string[][]): string {
  if (rows.length === 0) return `${title}: none`;
  const table = [header, ...rows.sort((a, b) => naturalCompare(a[0] ?? '', b[0] ?? ''))];
  const widths = header.map((_, column) => table.reduce((most, row) => Math.max(most, row[column]?.length ?? 0), 0));
  const lines = table.map((row) => row.map((cell, column) => cell.padEnd(widths[column] ?? 0)).join('  '));
  return [`${title}: ${rows.length}`, ...lines.map((line) => `  ${printable(line).trimEnd()}`)].join('\n');
}

function summary({ hostname, hwsku, lags, links, bgp }: Facts): string {
  const lagRows = lags.map((lag) => [
    lag.name,
    lag.members.toSorted(naturalCompare).join(', '),
    String(lag.minLinks),
    lag.fallback ? 'on' : 'off',
    lag.addresses.join(', '),
  ]);
  const linkRows = links.map((link) => [link.port, link.peer, link.peerPort]);
  const bgpRows = bgp.map(({ peer, address, localAddress, asn }) => [peer, address, localAddress, String(asn)]);
  return [
    printable(`${hostname} (${hwsku})`),
    section('LAGs', ['Name', 'Members', 'Min-links', 'Fallback', 'Addresses'], lagRows),
    section('Links', ['Port', 'Peer', 'Peer port'], linkRows),
    section('BGP neighbours', ['Peer', 'Address', 'Local address', 'ASN'], bgpRows),
  ].join('\n\n');
}

export function factsCommand(): Command {
  return new Command('facts')
    .description("Show a minigraph's LAGs, links and BGP neighbours")
    .argument('<minigraph>', 'minigraph XML file')
    .option('--port-config <ini>', "the switch's port_config.ini, which turns aliases into port names")
    .option('--json', 'print JSON')
    .addHelpText('after', '\nExample:\n  lagrun facts minigraph.xml --port-config port_config.ini --json')
    .action((minigraph: string, options: { portConfig?: string; json?: boolean }) => {
      const { hostname, hwsku, lags, links, bgp, warnings } = loadTopology(minigraph, options.portConfig);
      for (const warning of warnings) console.error(`warning: ${warning}`);
      const facts = { hostname, hwsku, lags, links, bgp };
      console.log(options.json ? JSON.stringify(facts, null, 2) : summary(facts));
    });
}
