import assert from 'node:assert/strict';
import fc from 'fast-check';
import { parsePortTable } from '../../../src/inputs/minigraph/port-table.js';
import { acceptsOrRefuses, refusal, seeded } from './fixtures.js';

const portsOf = (text) => [...parsePortTable(text, 'p.ini').ports.values()];

describe('the port table', () => {
  it('takes its columns from the header, in any order and with any spacing', () => {
    const cells = { name: 'Ethernet8', lanes: '1,2', alias: 'etp3', index: '7', speed: '40000' };
    const columns = fc.shuffledSubarray(Object.keys(cells), { minLength: 5 });
    const property = fc.property(columns, fc.constantFrom(' ', '\t', '   ', '\u00a0'), (titles, gap) => {
      const row = titles.map((title) => cells[title]).join(gap);
      const text = `${gap}#${gap}${titles.join(gap)}\n\n# the name and lanes of each port\n${gap}${row} # uplink\n`;
      const port = { name: 'Ethernet8', lanes: '1,2', alias: 'etp3', speed: 40000, ptfIndex: 0, addresses: [] };
      assert.deepEqual(portsOf(text), [port]);
    });
    fc.assert(property, seeded);
  });

  it('has default columns, and uses the name when there is no alias', () => {
    assert.equal(portsOf('Ethernet0 1,2 etp1 1')[0].alias, 'etp1');
    assert.equal(portsOf('# name lanes index\nEthernet0 1,2 1')[0].alias, 'Ethernet0');
  });

  it('numbers ports in natural order, with internal ports apart', () => {
    const ports = portsOf('Ethernet12 3\nEthernet-Rec0 9\nEthernet2 2\nEthernet-IB0 8\nEthernet0 1');
    assert.deepEqual(
      ports.map((port) => `${port.name}=${port.ptfIndex}`),
      ['Ethernet0=0', 'Ethernet2=1', 'Ethernet12=2', 'Ethernet-IB0=0', 'Ethernet-Rec0=1'],
    );
  });

  it('refuses what is not a port table', () => {
    assert.match(
      refusal(() => portsOf('Ethernet0 1\nuplinks follow')),
      /^p.ini:2: "uplinks follow" is not a port/,
    );
    assert.match(
      refusal(() => portsOf('{"interfaces": {}}')),
      /looks like JSON/,
    );
    assert.match(
      refusal(() => portsOf('# nothing\n')),
      /lists no ports/,
    );
    const many = Array.from({ length: 16_385 }, (_, n) => `Ethernet${n} ${n}`).join('\n');
    assert.match(
      refusal(() => portsOf(many)),
      /limit of 16384/,
    );
  });

  it('never crashes on arbitrary words', () => {
    const words = fc.array(fc.oneof(fc.constantFrom('#', 'name', 'lanes', 'alias', '\n', '1,2'), fc.string()));
    fc.assert(
      fc.property(words, (parts) => acceptsOrRefuses(() => portsOf(parts.join(' ')))),
      seeded,
    );
  });
});
