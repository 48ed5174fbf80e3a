import { allBut, allMembers, bundled, type CaseOptions, evenlyIfSeveral, lagCase, lastMember, without } from 'lagrun';

const addRemove: CaseOptions = {
  purpose: 'A member can be removed and added under traffic, and its partner is told.',
  needs: ['peer', 'fast peer'],
  members: 2,
  // Any rate will do, so it is the one with which flap/min-links can share the LAGs.
  settings: (_lag, { rate, hasFanout }) => ({ minLinks: 1, fallback: false, ...(!hasFanout && { rate }) }),
};
lagCase('members/add-remove', addRemove, async (context) => {
  const { step, lags, dut, peers, state, traffic, lacp } = context;
  const others = allBut(lastMember);
  await step('with one member enough', async () => {
    // If the DUT does not announce the removal, the peer learns of it only by timeout.
    await peers.configure({ minLinks: 1, rate: 'fast' });
    await state.becomes(bundled);
    await lacp.hasOwnKeys();
    await traffic.leavesBy(allMembers);
  });
  await step('with a member removed under traffic', async () => {
    await traffic.outage({ name: 'loss on removal', before: allMembers, member: lastMember }, () =>
      lacp.announcesRemoval(lastMember, async () => {
        await dut.removeMembers(lastMember);
        await state.becomes(without(lastMember, 'removal', () => 1));
      }),
    );
    await traffic.leavesBy(others, evenlyIfSeveral(lags, others));
  });
  await step('with the member added under traffic', async () => {
    await traffic.outage({ name: 'loss on addition', before: others, member: lastMember }, async () => {
      await dut.addMembers(lastMember);
      await state.becomes(bundled);
    });
    await lacp.hasOwnKeys();
    await traffic.leavesBy(allMembers, { evenly: true });
  });
});
