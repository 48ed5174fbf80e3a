import assert from 'node:assert/strict';
import { parseBondSetup } from '../../../src/devices/bonding/options.js';
import { BondingStack } from '../../../src/devices/bonding/stack.js';
import { foreignChanges } from '../../../src/devices/linux/foreign.js';
import { noAddressing } from '../../../src/devices/linux/targets.js';
import { TeamdStack } from '../../../src/devices/teamd/stack.js';
import { loadTemplates } from '../../../src/templates/engine.js';

const lag = (setup) => ({
  ...{ kind: 'lag', name: 'lag0', mac: '02:00:00:00:00:01', mtu: 9100, ...noAddressing },
  ...{ up: true, queueLength: 1000, alias: '', sysctls: {}, members: [], setup },
});

function foreign(stack, { saved, wanted, now, midway }) {
  const state = { lags: new Map([['lag0', now]]), attachments: new Map() };
  return foreignChanges(stack, state, [{ subject: 'lag0', saved, states: [wanted], midway }]).join('\n');
}

describe("a LAG's options, after its run died", () => {
  const bonding = new BondingStack({ name: 'dut' }, loadTemplates());
  const teamd = new TeamdStack({ name: 'dut' }, loadTemplates());
  const bond = (data) => lag(parseBondSetup({ mode: '802.3ad', miimon: 100, min_links: 2, ...data }));
  const config = { runner: { name: 'lacp', min_ports: 2 }, ports: {} };
  const args = ['-d', '-c', JSON.stringify(config)];
  const team = lag({ program: 'teamd', folder: '/usr/bin', environment: [], args, takes: [], config });

  for (const [stack, saved, shown] of [
    [bonding, bond({}), /\+ bond min_links 5/],
    [teamd, team, /\+ teamd runner .*"min_ports":5/],
  ]) {
    it(`are someone else's on a ${stack.linkKind} only at a value that the run never had`, () => {
      const [wanted, theirs] = [1, 5].map((minLinks) => lag(stack.withSettings(saved, { minLinks })));
      for (const midway of [false, true]) {
        for (const now of [saved, wanted]) assert.equal(foreign(stack, { saved, wanted, now, midway }), '');
        assert.match(foreign(stack, { saved, wanted, now: theirs, midway }), shown);
      }
    });
  }

  it("are the run's own on a new bond that has the kernel's defaults, and not yet its primary", () => {
    const wanted = lag({ options: { mode: 'active-backup', primary: 'eth1' }, unknown: {} });
    const now = { ...bond({ mode: 'active-backup', arp_interval: 0 }), mtu: 1500, up: false };
    assert.equal(foreign(bonding, { saved: bond({}), wanted, now, midway: true }), '');
  });
});
