import assert from 'node:assert/strict';
import { connectHost } from '../../../src/ssh/connection.js';
import { Transcript } from '../../../src/ssh/transcript.js';
import { ConnectionLost } from '../../../src/util/errors.js';
import { Relay } from '../../support/relay.js';
import { startSshServer } from '../../support/ssh-server.js';

describe('a login that is cut off', () => {
  it('counts as a lost connection, and the next command connects again', async () => {
    const [server, relay] = [await startSshServer(), new Relay()];
    const host = connectHost('dut', { ...server.login, port: await relay.to(server.login.port) }, new Transcript());
    try {
      relay.cut(60_000);
      await assert.rejects(host.run('true'), ConnectionLost);
      relay.cut();
      assert.equal(await host.run('echo back'), 'back\n');
    } finally {
      await host.close();
      relay.close();
      await server.close();
    }
  });
});
