import {
  allBut,
  allMembers,
  bundled,
  type CaseOptions,
  evenlyIfSeveral,
  lagCase,
  lastMember,
  memberAt,
  without,
} from 'lagrun';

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

const controlPlane: CaseOptions = {
  purpose: "The DUT's own packets never leave by a member that has link and does not forward.",
  needs: ['peer', 'traffic'],
  members: 2,
  settings: addRemove.settings,
};
lagCase('members/control-plane', controlPlane, async ({ step, lags, peers, state, traffic, lacp }) => {
  await step('with one member enough', async () => {
    await peers.configure({ minLinks: 1 });
    await state.becomes(bundled);
  });
  // A switch may hash all its packets for one neighbour to one member, so each takes its turn.
  for (let position = 0; position < Math.max(...lags.map(({ members }) => members.length)); position++) {
    const member = memberAt(position);
    await step(`with member ${position + 1} out of sync`, async () => {
      await peers.shut(member);
      await lacp.withdraw(member);
      await state.becomes(without(member, 'withdrawal', () => 1));
      await traffic.answersBy(allBut(member));
    });
    await step(`with member ${position + 1} back`, async () => {
      await lacp.stop();
      await peers.unshut(member);
      await state.becomes(bundled);
    });
  }
});

const move: CaseOptions = {
  purpose: 'Members and addresses move to a new LAG and back, and BGP and traffic follow.',
  needs: ['SONiC'],
  nightly: true,
};
lagCase('members/move', move, async ({ step, state, traffic, onNewLags }) => {
  const isAsBefore = await state.remember();
  await onNewLags(({ step, state, traffic, lacp }) =>
    step('on the new LAG', async () => {
      await state.becomes(bundled);
      await lacp.hasOwnKeys();
      await traffic.leavesBy(allMembers, { evenly: true });
    }),
  );
  await step('back on the old LAG', async () => {
    await isAsBefore();
    await traffic.leavesBy(allMembers, { evenly: true });
  });
});
