import { once } from 'node:events';
import { connect, createServer } from 'node:net';

/** Passes loopback connections on to a lab's SSH ports, so that a test can cut them. */
export class Relay {
  sockets = new Set();
  servers = [];
  refusingUntil = 0;

  /** Gives the port that now leads to `port`. */
  async to(port) {
    const server = createServer({ noDelay: true }, (near) => {
      if (Date.now() < this.refusingUntil) return near.destroy();
      const far = connect({ host: '127.0.0.1', port, noDelay: true });
      for (const [from, to] of [
        [near, far],
        [far, near],
      ]) {
        this.sockets.add(from);
        from
          .on('error', () => {})
          .on('close', () => {
            this.sockets.delete(from);
            to.destroy();
          });
        from.pipe(to);
      }
    });
    this.servers.push(server);
    await once(server.listen(0, '127.0.0.1'), 'listening');
    return server.address().port;
  }

  /** Ends every connection, and refuses new ones for a while. */
  cut(outageMs = 0) {
    this.refusingUntil = Date.now() + outageMs;
    for (const socket of this.sockets) socket.destroy();
  }

  close() {
    this.cut();
    for (const server of this.servers) server.close();
  }
}

/** A copy of a lab's testbed file in which every device is reached through the relay. */
export async function throughRelay(lab, relay) {
  const logins = ({ dut, traffic, peers, fanouts }) => [
    dut,
    traffic,
    ...Object.values(peers),
    ...Object.values(fanouts),
  ];
  const ports = await Promise.all(logins(lab.testbed()).map(({ port }) => relay.to(port)));
  return lab.editedTestbed((testbed) => {
    for (const [index, login] of logins(testbed).entries()) login.port = ports[index];
  });
}
