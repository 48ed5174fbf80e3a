// On a real kernel, and too slow for the unit tests: no cut of a Linux host's changes looks like someone else's work.
import { LinuxDut } from '../../src/devices/linux/dut.js';
import { LinuxPeer } from '../../src/devices/linux/peer.js';
import { bridgeStack, linuxFixture } from '../support/linux-fixture.js';
import { neverRefused, watchedJournal } from '../support/watched-journal.js';

describe('what has changed on a plain Linux host since its run died', () => {
  const members = ['port1', 'port2'];
  let fixture;
  beforeEach(async () => {
    fixture = await linuxFixture();
  });
  afterEach(() => fixture.close());
  const watch = (Kind) => watchedJournal((guard) => new Kind(fixture.shell, bridgeStack, guard, new Map()));

  it("is nothing, after any command of a DUT's changes and their undo", async () => {
    const watched = watch(LinuxDut);
    watched.cutEachCommandOf(fixture.shell);
    await neverRefused(watched, [
      (dut) => dut.configureLags(['lag0'], { minLinks: 1 }),
      (dut) => dut.removeMembers([{ lag: 'lag0', port: 'port2' }]),
    ]);
  }).timeout(120_000);

  it("is nothing, after any command of a peer's changes and their undo", async () => {
    const watched = watch(LinuxPeer);
    watched.cutEachCommandOf(fixture.shell);
    await neverRefused(watched, [(peer) => peer.unbundle(members), (peer) => peer.setPortsUp(members, false)]);
  }).timeout(120_000);
});
