// Needs tshark: apt-get install tshark
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import fc from 'fast-check';
import ipaddr from 'ipaddr.js';
import { discoverFrame, offerFrame } from '../../src/traffic/dhcp.js';
import { buildFrame } from '../../src/traffic/frames.js';
import { buildLacpdu } from '../../src/traffic/lacpdu.js';
import { bgpSynFrame, pingFrame } from '../../src/traffic/packets.js';
import { writePcap } from '../../src/traffic/pcap.js';
import { anyLacpdu, anyProbe } from '../support/traffic-arbitraries.js';

function dissect(captured, fields) {
  const folder = mkdtempSync(join(tmpdir(), 'lagrun-pcap-'));
  try {
    const file = join(folder, 'frames.pcapng');
    writeFileSync(file, writePcap(captured));
    const checks = ['ip', 'tcp', 'udp'].flatMap((layer) => ['-o', `${layer}.check_checksum:TRUE`]);
    const columns = fields.flatMap((field) => ['-e', field]);
    const words = ['-n', '-r', file, ...checks, '-T', 'fields', '-E', 'occurrence=f', ...columns];
    const lines = execFileSync('tshark', words, { encoding: 'utf8', stdio: 'pipe' }).split('\n').slice(0, -1);
    assert.equal(lines.length, captured.length);
    return lines.map((line) => Object.fromEntries(line.split('\t').map((value, index) => [fields[index], value])));
  } finally {
    rmSync(folder, { recursive: true });
  }
}

const inOrder = (frames) => frames.map((frame, at) => ({ port: 0, at, direction: 'out', frame }));
const pdus = fc.sample(anyLacpdu, { seed: 1, numRuns: 100 });

describe('tshark', () => {
  it('reads probes as their flows, with good checksums', () => {
    const probes = fc.sample(anyProbe, { seed: 1, numRuns: 400 });
    const fields = [
      ...['src', 'dst', 'ttl', 'checksum.status'].map((name) => `ip.${name}`),
      ...['src', 'dst', 'hlim'].map((name) => `ipv6.${name}`),
      ...['srcport', 'dstport', 'checksum.status'].flatMap((name) => [`tcp.${name}`, `udp.${name}`]),
    ];
    const rows = dissect(inOrder(probes.map((probe) => buildFrame(...probe))), fields);
    for (const [index, [flow]] of probes.entries()) {
      const row = rows[index];
      const ip = flow.family === 'ipv4' ? 'ip' : 'ipv6';
      const address = (text) => Uint8Array.from(ipaddr.parse(text.replace(/^::(?=\d+\.)/, '::0:')).toByteArray());
      assert.deepEqual([address(row[`${ip}.src`]), address(row[`${ip}.dst`])], [flow.source, flow.destination]);
      assert.equal(row[ip === 'ip' ? 'ip.ttl' : 'ipv6.hlim'], '64');
      if (ip === 'ip') assert.equal(row['ip.checksum.status'], '1');
      const transport = ['srcport', 'dstport', 'checksum.status'].map((name) => +row[`${flow.protocol}.${name}`]);
      assert.deepEqual(transport, [flow.sourcePort, flow.destinationPort, 1]);
    }
  });

  it("reads the packets for the DUT's own stack and for DHCP, with good checksums", () => {
    const macs = { sourceMac: '02:00:00:00:00:09', destinationMac: '02:00:00:00:00:01' };
    const ipv4 = { ...macs, source: '198.18.0.1', destination: '198.18.0.0' };
    const ipv6 = { ...macs, source: '2001:db8::2', destination: '2001:db8::1' };
    const discover = discoverFrame(macs.sourceMac, 0x1234);
    const frames = [
      ...[ipv4, ipv6].flatMap((ends) => [pingFrame(ends, 7), bgpSynFrame(ends, 20_000)]),
      ...[discover, offerFrame(discover, macs.destinationMac)],
    ];
    const statuses = ['ip', 'icmp', 'icmpv6', 'tcp', 'udp'].map((layer) => `${layer}.checksum.status`);
    const fields = ['icmp.type', 'icmpv6.type', 'tcp.dstport', 'tcp.flags', 'dhcp.option.dhcp', 'dhcp.id'];
    const rows = dissect(inOrder(frames), [...statuses, ...fields]);
    assert.deepEqual(
      rows.map((row) => Object.values(row).filter(Boolean).join(' ')),
      ['1 1 8', '1 1 179 0x0002', '1 128', '1 179 0x0002', '1 1 1 0x00001234', '1 1 2 0x00001234'],
    );
  });

  it('reads every field of a LACPDU, without complaint', () => {
    const names = {
      system: 'sysid',
      systemPriority: 'sys_priority',
      key: 'key',
      port: 'port',
      portPriority: 'port_priority',
      state: 'state',
    };
    const fields = ['actor', 'partner'].flatMap((end) => Object.values(names).map((name) => `lacp.${end}.${name}`));
    const rows = dissect(inOrder(pdus.map((pdu) => buildLacpdu(pdu, '02:00:00:00:00:01'))), [...fields, '_ws.expert']);
    for (const [index, row] of rows.entries()) {
      assert.equal(row['_ws.expert'], '');
      for (const [end, values] of Object.entries(pdus[index])) {
        for (const [field, name] of Object.entries(names)) {
          const text = row[`lacp.${end}.${name}`];
          assert.equal(field === 'system' ? text : Number(text), values[field]);
        }
      }
    }
  });

  it("reads a capture's ports, directions and times", () => {
    const frame = buildLacpdu(pdus[0], '02:00:00:00:00:01');
    const captured = [
      { port: 3, at: 1700000000500.25, direction: 'in', frame: frame.subarray(0, 61) },
      { port: 28, at: 1700000000000, direction: 'out', frame },
    ];
    const fields = ['frame.interface_name', 'frame.time_epoch', 'frame.packet_flags_direction', 'frame.len'];
    assert.deepEqual(dissect(captured, fields).map(Object.values), [
      ['eth28', '1700000000.000000000', '0x00000002', '124'],
      ['eth3', '1700000000.500250000', '0x00000001', '61'],
    ]);
  });
});
