import {
  allBut,
  allMembers,
  bundled,
  type CaseOptions,
  configuredAs,
  downWithoutFallback,
  failedOverFrom,
  firstMember,
  healthyBeside,
  inFallback,
  inFallbackOnFirstMember,
  lagCase,
  type MemberChoice,
  noMembers,
  outOfFallback,
} from 'lagrun';

// One member has to be enough, or the LAG would stay down in fallback.
const settings: CaseOptions['settings'] = (_lag, { rate }) => ({ fallback: true, minLinks: 1, rate });

const silentPeer: CaseOptions = {
  purpose: 'A LAG whose peer falls silent stays up on one member, and bundles again when the peer returns.',
  needs: ['peer', 'fallback'],
  rate: 'both',
  settings,
};
lagCase('fallback/silent-peer', silentPeer, async ({ step, peers, state, traffic }) => {
  await step('with fallback on', () => state.becomes(bundled));
  await step('with the peer silent', async () => {
    await peers.shut(allMembers);
    await state.becomes(inFallback, { measure: 'fallback' });
    await traffic.leavesBy(noMembers);
    await traffic.passesOnly(state.forwarding());
  });
  await step('with the peer back', async () => {
    await peers.unshut(allMembers);
    await state.becomes(outOfFallback);
    await traffic.leavesBy(allMembers);
  });
});

const unbundledPeer: CaseOptions = {
  purpose: 'A peer without LACP is reached by the first member with fallback on, and not at all with it off.',
  needs: ['peer', 'fallback switch'],
  rate: 'both',
  settings,
};
lagCase('fallback/unbundled-peer', unbundledPeer, async ({ step, dut, peers, state, traffic }) => {
  await step('with fallback on', () => state.becomes(bundled));
  await step('with the peer unbundled and fallback on', async () => {
    await peers.unbundle();
    await state.becomes(inFallbackOnFirstMember, { measure: 'fallback' });
    await traffic.leavesBy(firstMember);
    await traffic.avoids(allBut(firstMember));
  });
  await step('with the peer unbundled and fallback off', async () => {
    await dut.configure({ fallback: false });
    await state.becomes(downWithoutFallback);
    await traffic.leavesBy(noMembers, { evenly: true });
    await traffic.avoids(allMembers);
  });
  await step('with a new LAG whose peer has never spoken', async () => {
    await dut.configure({ fallback: true });
    await state.becomes(inFallbackOnFirstMember);
    await traffic.leavesBy(firstMember);
  });
});

const recovery: CaseOptions = {
  purpose: 'A LAG in fallback returns to all its members once the peer speaks LACP.',
  needs: ['peer', 'fallback switch'],
  rate: 'both',
  settings,
};
lagCase('fallback/recovery', recovery, async ({ step, dut, peers, state, traffic }) => {
  // A link that comes up and hears nobody falls back in 3 s, without first waiting for a timeout.
  await step('with the peer unbundled', async () => {
    await peers.unbundle();
    await dut.restart(allMembers);
    await state.becomes(inFallbackOnFirstMember);
    await traffic.leavesBy(firstMember);
  });
  await step('with the peer bundled again', async () => {
    await peers.bundle();
    await state.becomes(outOfFallback);
    await traffic.peersHaveBgp();
    await traffic.leavesBy(allMembers, { evenly: true });
  });
});

const restored: CaseOptions = {
  purpose: 'Turning fallback on and undoing it leaves the LAG as first found.',
  needs: ['fallback switch'],
  settings,
  last: true,
};
lagCase('fallback/restore', restored, async ({ step, rate, state, traffic, lacp, restore }) => {
  await step('with fallback on', async () => {
    await state.becomes(configuredAs(() => ({ fallback: true, minLinks: 1, rate })));
    await lacp.hasOwnKeys();
  });
  await step('with the LAGs restored', async () => {
    await restore();
    await lacp.hasOwnKeys();
    await traffic.leavesBy(allMembers, { wholeTable: true });
  });
});

const oneSilent: CaseOptions = {
  purpose: 'Fallback stays out of use while any member hears its partner.',
  needs: ['peer', 'fallback'],
  members: 2,
  rate: 'both',
  settings,
};
lagCase('fallback/one-silent', oneSilent, async ({ step, peers, state, traffic }) => {
  await step('with fallback on', async () => {
    await peers.configure({ minLinks: 1 });
    await state.becomes(bundled);
  });
  // The first member is the one that fallback would choose.
  await step('with one member silent', async () => {
    await peers.shut(firstMember);
    await state.becomes(healthyBeside(firstMember));
    await traffic.leavesBy(allBut(firstMember));
    await traffic.avoids(firstMember);
  });
  // Were it still out when the undo gives the peer its min-links back, the LAG would go down and its routes with it.
  await step('with the member back', async () => {
    await peers.unshut(firstMember);
    await state.becomes(bundled);
  });
});

const failover: CaseOptions = {
  purpose: 'When the member in fallback loses its link, another takes over.',
  needs: ['peer', 'fanout', 'fallback'],
  members: 2,
  settings,
};
lagCase('fallback/failover', failover, async ({ step, dut, peers, fanout, state, traffic }) => {
  await step('with a peer that has never spoken', async () => {
    await peers.shut(allMembers);
    await dut.restart(allMembers);
    await state.becomes(inFallback);
  });
  await step("with the fallback member's link cut", async () => {
    const forwarding = state.forwarding();
    const fallbackMember: MemberChoice = (lag) => forwarding(lag).slice(0, 1);
    await fanout.cut(fallbackMember);
    await state.becomes(failedOverFrom(fallbackMember), { measure: 'fallback on another member' });
    await traffic.passesOnly(state.forwarding());
  });
});
