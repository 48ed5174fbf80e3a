import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

const NAMESPACE = 'Microsoft.Search.Autopilot.Evolution';

/** The shapes of the graphs in topologies/. */
export const shippedShapes = {
  t0: { hostname: 'lab-t0', lags: 4, membersPerLag: 1, tors: 0, servers: 24 },
  't1-lag': { hostname: 'lab-t1', lags: 8, membersPerLag: 2, tors: 16 },
  mini: { hostname: 'lab-mini', lags: 2, membersPerLag: 2, tors: 1 },
};

const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));
const padded = (number, width) => String(number).padStart(width, '0');
const alias = (port) => `etp${port + 1}`;

/** Both ends of the nth point-to-point subnet, in each family. */
function subnets(n) {
  const ipv4 = (host) => `10.0.${n >> 7}.${((2 * n) & 255) + host}`;
  const ipv6 = (host) => `fc00::${(4 * n + host).toString(16)}`;
  return [
    { local: ipv4(0), remote: ipv4(1), length: 31 },
    { local: ipv6(1), remote: ipv6(2), length: 126 },
  ];
}

/** A switch with servers is a ToR, with its uplinks on its last ports. Any other is a leaf, with them on its first. */
function layOut({ hostname = 'lab-dut', lags, membersPerLag, tors, servers = 0 }) {
  const isTor = servers > 0;
  const firstUplink = isTor ? servers + 4 : 0;
  const firstTor = firstUplink + lags * membersPerLag;
  const uplinks = times(lags, (n) => ({
    name: `ARISTA${padded(n + 1, 2)}${isTor ? 'T1' : 'T2'}`,
    type: isTor ? 'LeafRouter' : 'SpineRouter',
    asn: isTor ? 64600 : 65200,
    lag: `PortChannel${101 + n}`,
    ports: times(membersPerLag, (member) => firstUplink + n * membersPerLag + member),
  }));
  const downlinks = times(tors, (n) => ({
    name: `ARISTA${padded(n + 1, 2)}T0`,
    type: 'ToRRouter',
    asn: 64001 + n,
    ports: [firstTor + n],
  }));
  return {
    hostname,
    type: isTor ? 'ToRRouter' : 'LeafRouter',
    peers: [...uplinks, ...downlinks].map((peer, n) => ({ ...peer, subnets: subnets(n) })),
    servers: times(servers, (n) => ({ name: `Servers${n}`, type: 'Server', ports: [n + 1] })),
    portCount: firstTor + tors,
  };
}

const leaves = (fields) => Object.entries(fields).map(([name, value]) => `<${name}>${value}</${name}>`);
const block = (name, lines, attributes = '') =>
  lines.length > 0 ? [`<${name}${attributes}>`, ...lines.map((line) => `  ${line}`), `</${name}>`] : [`<${name}/>`];

/** An element of simple fields, with as many to a line as fit. */
function record(name, fields, attributes = '') {
  const whole = `<${name}${attributes}>${leaves(fields).join('')}</${name}>`;
  if (whole.length < 112) return [whole];
  const lines = [];
  for (const leaf of leaves(fields)) {
    if (lines.length > 0 && lines.at(-1).length + leaf.length < 110) lines[lines.length - 1] += leaf;
    else lines.push(leaf);
  }
  return block(name, lines, attributes);
}

function controlPlane({ hostname, peers }) {
  const sessions = peers.flatMap((peer) =>
    peer.subnets.flatMap(({ local, remote }) =>
      record('BGPSession', {
        StartRouter: hostname,
        StartPeer: local,
        EndRouter: peer.name,
        EndPeer: remote,
        HoldTime: 10,
        KeepAliveTime: 3,
      }),
    ),
  );
  const routers = [
    ...record('a:BGPRouterDeclaration', { 'a:ASN': 65100, 'a:Hostname': hostname, 'a:Peers': '' }),
    ...peers.flatMap(({ asn, name }) => record('a:BGPRouterDeclaration', { 'a:ASN': asn, 'a:Hostname': name })),
  ];
  return block('CpgDec', [...block('PeeringSessions', sessions), ...block('Routers', routers)]);
}

function dataPlane({ hostname, peers, servers }) {
  const routed = (peer) => peer.lag ?? alias(peer.ports[0]);
  const address = (AttachTo, Prefix) => record('IPInterface', { Name: '', AttachTo, Prefix });
  const loopbacks = ['10.1.0.32/32', 'fc00:1::32/128'].flatMap((prefix) =>
    record('a:LoopbackIPInterface', { AttachTo: 'Loopback0', 'a:PrefixStr': prefix }),
  );
  const lags = peers
    .filter((peer) => peer.lag)
    .flatMap((peer) => record('PortChannel', { Name: peer.lag, AttachTo: peer.ports.map(alias).join(';') }));
  const addresses = peers.flatMap((peer) =>
    peer.subnets.flatMap(({ local, length }) => address(routed(peer), `${local}/${length}`)),
  );
  const vlans = [];
  if (servers.length > 0) {
    vlans.push(...record('VlanInterface', { Name: 'Vlan1000', VlanID: 1000, AttachTo: servers.map(routed).join(';') }));
    addresses.push(...address('Vlan1000', '192.168.0.1/21'), ...address('Vlan1000', 'fc02:1000::1/64'));
  }
  const acls = [
    { InAcl: 'DataAcl', Type: 'DataPlane', AttachTo: peers.map(routed).join(';') },
    { InAcl: 'Everflow', Type: 'Everflow', AttachTo: 'ERSPAN' },
    { InAcl: 'EverflowV6', Type: 'EverflowV6', AttachTo: 'ERSPANV6' },
  ].flatMap((acl) => record('AclInterface', acl));
  const entry = block('DeviceDataPlaneInfo', [
    ...leaves({ Hostname: hostname }),
    ...block('LoopbackIPInterfaces', loopbacks),
    ...block('PortChannelInterfaces', lags),
    ...block('VlanInterfaces', vlans),
    ...block('IPInterfaces', addresses),
    ...block('AclInterfaces', acls),
  ]);
  return block('DpgDec', entry);
}

function cabling({ hostname, type, peers, servers }) {
  const links = [...peers, ...servers].flatMap((device) =>
    device.ports.flatMap((port, n) =>
      record('DeviceLinkBase', {
        ElementType: 'DeviceInterfaceLink',
        StartDevice: hostname,
        StartPort: alias(port),
        EndDevice: device.name,
        EndPort: device.type === 'Server' ? 'eth0' : `Ethernet${n + 1}`,
      }),
    ),
  );
  const devices = [{ name: hostname, type }, ...peers, ...servers].flatMap((device) =>
    record('Device', { Hostname: device.name }, ` i:type="${device.type}"`),
  );
  return block('PngDec', [...block('DeviceInterfaceLinks', links), ...block('Devices', devices)]);
}

/** The text of a minigraph and its port table, for `{lags, membersPerLag, tors, servers?, hostname?}`. */
export function makeGraph(shape) {
  const layout = layOut(shape);
  const namespaces =
    ` xmlns="${NAMESPACE}" xmlns:i="http://www.w3.org/2001/XMLSchema-instance"\n` +
    `  xmlns:a="http://schemas.datacontract.org/2004/07/${NAMESPACE}"`;
  const identity = leaves({ Hostname: layout.hostname, HwSku: 'Lagrun-Lab' });
  const sections = [...identity, ...controlPlane(layout), ...dataPlane(layout), ...cabling(layout)];
  const rows = times(layout.portCount, (port) => {
    const lanes = times(4, (lane) => 4 * port + lane).join(',');
    return [`Ethernet${4 * port}`, lanes, alias(port), String(port + 1), '100000'];
  });
  const table = [['# name', 'lanes', 'alias', 'index', 'speed'], ...rows].map((cells) =>
    cells.map((cell, column) => cell.padEnd(column < 2 ? 16 : 6)).join(' '),
  );
  return {
    minigraph: `${block('DeviceMiniGraph', sections, namespaces).join('\n')}\n`,
    portConfig: table.map((line) => `${line.trimEnd()}\n`).join(''),
  };
}

/** Writes makeGraph's two files into a folder, and returns their paths. */
export function writeGraph(folder, shape) {
  const texts = makeGraph(shape);
  const paths = { minigraph: join(folder, 'minigraph.xml'), portConfig: join(folder, 'port_config.ini') };
  mkdirSync(folder, { recursive: true });
  writeFileSync(paths.minigraph, texts.minigraph);
  writeFileSync(paths.portConfig, texts.portConfig);
  return paths;
}
