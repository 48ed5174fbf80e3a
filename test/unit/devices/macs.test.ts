import assert from 'node:assert/strict';
import { addressOwnersSchema } from '../../../src/devices/eos/replies.js';
import { readMacs } from '../../../src/devices/linux/macs.js';

const [ONE, TWO, NONE] = ['02:00:00:00:00:0a', '02:00:00:00:00:0b', '00:00:00:00:00:00'];

describe("a neighbour's MAC addresses", () => {
  it('are those of the Linux interfaces that have the addresses', async () => {
    const links = [
      { address: NONE, addr_info: [{ local: '192.0.2.9' }] },
      { address: ONE, addr_info: [{ local: '192.0.2.1' }, { local: '192.0.2.3' }, {}] },
      { address: TWO, addr_info: [{ local: '2001:db8::2' }] },
      { addr_info: [{ local: '192.0.2.7' }] },
    ];
    const shell = { name: 'peer', readOne: async () => JSON.stringify(links) };
    const macs = await readMacs(shell, ['192.0.2.1', '192.0.2.7', '192.0.2.9', '2001:db8::2']);
    assert.deepEqual(Object.fromEntries(macs), { '192.0.2.1': ONE, '2001:db8::2': TWO });
  });

  it("cover EOS's secondary and IPv6 addresses, and leave out an interface without one", () => {
    const ipv4 = (address, ...more) => [{ primaryIp: { address }, secondaryIpsOrderedList: more }];
    const interfaces = {
      Loopback0: { interfaceAddress: ipv4('192.0.2.9') },
      'Port-Channel1': { physicalAddress: NONE, interfaceAddress: ipv4('192.0.2.7') },
      Ethernet1: { physicalAddress: ONE.toUpperCase(), interfaceAddress: ipv4('192.0.2.1', { address: '192.0.2.3' }) },
      Ethernet2: { physicalAddress: TWO, interfaceAddressIp6: { globalUnicastIp6s: [{ address: '2001:DB8:0::2' }] } },
    };
    assert.deepEqual(addressOwnersSchema.parse({ interfaces }).map(Object.values), [
      ['Ethernet1', '192.0.2.1', ONE],
      ['Ethernet1', '192.0.2.3', ONE],
      ['Ethernet2', '2001:db8::2', TWO],
    ]);
  });
});
