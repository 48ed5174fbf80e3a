import type { Topology } from '../../src/model/topology.js';
import { lagRows } from '../../src/templates/configs.js';
import { addressTable } from './addresses.js';
import { ConfigDb, type Tables } from './config-db.js';

function addAddresses(config: ConfigDb, name: string, addresses: readonly string[]): void {
  if (addresses.length > 0) config.merge(`${addressTable(name)}|${name}`, {});
  for (const address of addresses) config.merge(`${addressTable(name)}|${name}|${address}`, {});
}

function addPorts(config: ConfigDb, topology: Topology): void {
  const members = new Set([...topology.lags, ...topology.vlans].flatMap((group) => group.members));
  for (const port of topology.ports) {
    const link = topology.links.find((candidate) => candidate.port === port.name);
    const used = link !== undefined || members.has(port.name) || port.addresses.length > 0;
    config.merge(`PORT|${port.name}`, {
      ...(used && { admin_status: 'up' }),
      alias: port.alias,
      description: link ? `${link.peer}:${link.peerPort}` : port.alias,
      index: String(port.ptfIndex),
      lanes: port.lanes,
      mtu: '9100',
      pfc_asym: 'off',
      speed: String(port.speed ?? 40000),
      tpid: '0x8100',
    });
    if (link) config.merge(`DEVICE_NEIGHBOR|${port.name}`, { name: link.peer, port: link.peerPort });
    addAddresses(config, port.name, port.addresses);
  }
}

function addAclTables(config: ConfigDb, topology: Topology): void {
  const bundled = new Set(topology.lags.flatMap((lag) => lag.members));
  const unbundled = topology.links.map((link) => link.port).filter((port) => !bundled.has(port));
  const mirrored = [...topology.lags.map((lag) => lag.name), ...unbundled];
  const tables = [
    ...topology.aclTables.map((table) => ({ ...table, type: table.name.includes('V6') ? 'L3V6' : 'L3' })),
    { name: 'EVERFLOW', ports: mirrored, type: 'MIRROR' },
    { name: 'EVERFLOWV6', ports: mirrored, type: 'MIRRORV6' },
  ];
  for (const { name, ports, type } of tables) {
    if (ports.length > 0) config.merge(`ACL_TABLE|${name}`, { policy_desc: name, ports, stage: 'ingress', type });
  }
}

function addBgp(config: ConfigDb, topology: Topology): void {
  for (const { address, asn, localAddress, peer } of topology.bgp) {
    const timers = topology.bgpTimers.get(address);
    config.merge(`BGP_NEIGHBOR|${address.toLowerCase()}`, {
      admin_status: 'up',
      asn: String(asn),
      holdtime: String(timers?.hold ?? 180),
      keepalive: String(timers?.keepAlive ?? 60),
      local_addr: localAddress.toLowerCase(),
      name: peer,
      nhopself: '0',
      rrclient: '0',
    });
  }
}

/** The CONFIG_DB that SONiC derives from a minigraph. */
export function initialConfig(topology: Topology, routerMac: string, platform: string): Tables {
  const config = new ConfigDb();
  config.merge('DEVICE_METADATA|localhost', {
    ...(topology.asn !== undefined && { bgp_asn: String(topology.asn) }),
    hostname: topology.hostname,
    hwsku: topology.hwsku,
    mac: routerMac,
    platform,
    type: topology.deviceTypes.get(topology.hostname) ?? 'ToRRouter',
  });
  addPorts(config, topology);
  for (const lag of topology.lags) config.load(lagRows(lag));
  for (const vlan of topology.vlans) {
    config.merge(`VLAN|${vlan.name}`, { vlanid: String(vlan.id) });
    for (const member of vlan.members) config.merge(`VLAN_MEMBER|${vlan.name}|${member}`, { tagging_mode: 'untagged' });
    addAddresses(config, vlan.name, vlan.addresses);
  }
  addAddresses(config, 'Loopback0', topology.loopbackAddresses);
  addBgp(config, topology);
  addAclTables(config, topology);
  return config.dump();
}
