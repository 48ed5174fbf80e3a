import { lagCase } from '../src/runner/cases/case.js';
import { bundled, without } from '../src/runner/expectations/bundling.js';
import { allBut, allMembers, lastMember } from '../src/runner/lags.js';

lagCase('members/add-remove', { needs: ['peer', 'fast peer'], members: 2 }, async (context) => {
  const { step, dut, peers, state, traffic } = context;
  const others = allBut(lastMember);
  await step('with one member enough', async () => {
    // The peer learns of the removal only by timeout.
    await peers.configure({ minLinks: 1, rate: 'fast' });
    await dut.configure({ minLinks: 1 });
    await state.becomes(bundled);
    await traffic.leavesBy(allMembers);
  });
  await step('with a member removed under traffic', async () => {
    await traffic.outage({ name: 'loss on removal', before: allMembers, member: lastMember }, async () => {
      await dut.removeMembers(lastMember);
      await state.becomes(without(lastMember, 'removal', () => 1));
    });
    await traffic.leavesBy(others);
  });
  await step('with the member added under traffic', async () => {
    await traffic.outage({ name: 'loss on addition', before: others, member: lastMember }, async () => {
      await dut.addMembers(lastMember);
      await state.becomes(bundled);
    });
    await traffic.leavesBy(allMembers, { evenly: true });
  });
});
