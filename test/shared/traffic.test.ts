import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { buildLacpdu, parseLacpdu } from '../../src/traffic/lacpdu.js';

describe('captured LACPDUs', () => {
  const senders = { sonic: [1101, 1], 'sonic-before-multiport': [1101, 1], stock: [1101, 2], bonding: [15, 1] };
  for (const [sender, [key, port]] of Object.entries(senders)) {
    it(`reads the one from ${sender} and builds it again byte for byte`, () => {
      const dump = readFileSync(join(process.env.LAGRUN_SHARED, 'devices/teamd', sender, 'lacpdu.hex'), 'utf8');
      const frame = Buffer.from(dump.replace(/^\w{4}|\s/gm, ''), 'hex');
      const pdu = parseLacpdu(frame);
      const system = '02:00:00:00:01:01';
      assert.deepEqual(pdu.actor, { system, systemPriority: 65535, key, port, portPriority: 255, state: 0x3f });
      assert.equal(pdu.partner.system, '02:00:00:00:02:01');
      assert.deepEqual(buildLacpdu(pdu, system), frame);
    });
  }
});
