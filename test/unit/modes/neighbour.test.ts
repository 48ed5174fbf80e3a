import assert from 'node:assert/strict';
import { PlayedNeighbour } from '../../../src/checks/modes/played-neighbour.js';
import { introductionFrame, parseNeighbourRequest } from '../../../src/traffic/neighbour.js';
import { bonding, lags } from './fixtures.js';

const DUT_MAC = '02:00:00:00:00:01';

describe('the played neighbour', () => {
  function play(entry) {
    let listener;
    let sent = [];
    const host = {
      onNeighbourRequest(own) {
        listener = own;
      },
      inject: async (port, frame) => sent.push(`${parseNeighbourRequest(frame) ? 'request' : 'answer'} ${port}`),
    };
    const neighbour = new PlayedNeighbour(host, lags, bonding(entry), () => '02:00:00:00:00:09');
    const ask = (port, address, routerAddress) => {
      sent = [];
      listener(
        port,
        parseNeighbourRequest(introductionFrame({ routerMac: DUT_MAC, mac: DUT_MAC, address, routerAddress })),
      );
      return sent;
    };
    return { neighbour, ask };
  }

  it("answers for a LAG's own neighbour alone, on that LAG's members", () => {
    const { ask } = play({ mode: 'balance-rr' });
    assert.deepEqual(ask(1, '10.0.0.0', '10.0.0.1'), ['answer 0', 'answer 1']);
    assert.deepEqual(ask(2, 'fc00::5', 'fc00::6'), ['answer 2', 'answer 3']);
    assert.deepEqual([ask(1, '10.0.0.0', '10.0.0.3'), ask(4, '10.0.0.4', '10.0.0.5')], [[], []]);
  });

  it("repeats a monitor's request to the other members, and keeps off a silent one", () => {
    const { neighbour, ask } = play({ mode: 'active-backup', arp_interval: 100 });
    assert.deepEqual(ask(0, '10.0.0.0', '10.0.0.1'), ['answer 0', 'answer 1', 'request 1']);
    neighbour.silent.add(lags[0].members[0]);
    assert.deepEqual([ask(0, '10.0.0.0', '10.0.0.1'), ask(1, '10.0.0.0', '10.0.0.1')], [[], ['answer 1']]);
  });
});
