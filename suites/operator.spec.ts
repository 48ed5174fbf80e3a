import {
  allMembers,
  bundled,
  type CaseOptions,
  lagCase,
  lastMember,
  noMembers,
  shutDown,
  survivors,
  without,
} from 'lagrun';

const one = () => 1;

const member: CaseOptions = {
  purpose: 'A member is shut down, removed, added while down and started, and every source agrees at each step.',
  needs: ['SONiC', 'peer', 'fast peer'],
  // As for members/add-remove, with which it shares the LAGs.
  settings: (_lag, { rate, hasFanout }) => ({ minLinks: 1, fallback: false, ...(!hasFanout && { rate }) }),
};
lagCase('admin/member', member, async ({ step, operator, peers, state, traffic }) => {
  const down = { shut: lastMember, minLinks: 1 };
  await step('with all members up', async () => {
    await peers.configure({ minLinks: 1, rate: 'fast' });
    await state.becomes(bundled);
    await state.agreesOn({});
  });
  await step('with a member shut down', async () => {
    await operator.shutdown(lastMember);
    await state.becomes(without(lastMember, 'link', one));
    await traffic.leavesBy(survivors(lastMember, one));
    await state.agreesOn(down);
  });
  await step('with that member removed', async () => {
    await operator.removeMembers(lastMember);
    await state.becomes(without(lastMember, 'removal', one));
    await state.agreesOn({ ...down, removed: lastMember });
  });
  await step('with it added while down', async () => {
    await operator.addMembers(lastMember);
    await state.becomes(without(lastMember, 'link', one));
    await state.agreesOn(down);
  });
  await step('with it started', async () => {
    await operator.startup(lastMember);
    await state.becomes(bundled);
    await traffic.leavesBy(allMembers);
    await state.agreesOn({});
  });
});

const lag: CaseOptions = {
  purpose: 'A LAG is shut down and started, and every source agrees at each step.',
  needs: ['SONiC', 'peer', 'fast peer'],
};
lagCase('admin/lag', lag, async ({ step, operator, peers, state, traffic }) => {
  await step('with the LAG up', async () => {
    await peers.configure({ rate: 'fast' });
    await state.becomes(bundled);
  });
  await step('with the LAG shut down', async () => {
    await operator.shutdown('lags');
    await state.becomes(shutDown);
    await traffic.leavesBy(noMembers);
    await traffic.avoids(allMembers);
    await state.agreesOn({ lagShut: true });
  });
  await step('with the LAG started', async () => {
    await operator.startup('lags');
    await state.becomes(bundled);
    await traffic.leavesBy(allMembers);
    await state.agreesOn({});
  });
});
