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
const fallbackOn = { fallback: true, minLinks: 1 };

const silentPeer: CaseOptions = {
  purpose: 'A LAG whose peer falls silent stays up on one member, and bundles again when the peer returns.',
  needs: ['peer', 'fallback'],
  rate: 'both',
};
lagCase('fallback/silent-peer', silentPeer, async (context) => {
  const { step, rate, dut, peers, state, traffic } = context;
  await step('with fallback on', async () => {
    await dut.configure({ ...fallbackOn, rate });
    await state.becomes(bundled);
  });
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
};
lagCase('fallback/unbundled-peer', unbundledPeer, async (context) => {
  const { step, rate, dut, peers, state, traffic } = context;
  await step('with fallback on', async () => {
    await dut.configure({ ...fallbackOn, rate });
    await state.becomes(bundled);
  });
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
});

const recovery: CaseOptions = {
  purpose: 'A LAG in fallback returns to all its members once the peer speaks LACP.',
  needs: ['peer', 'fallback switch'],
  rate: 'both',
};
lagCase('fallback/recovery', recovery, async (context) => {
  const { step, rate, dut, peers, state, traffic } = context;
  // A new LAG that hears nobody falls back in 3 s, without first waiting for a timeout.
  await step('with the peer unbundled', async () => {
    await peers.unbundle();
    await dut.configure({ ...fallbackOn, rate });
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

const restore: CaseOptions = {
  purpose: 'Turning fallback on and undoing it leaves the LAG as first found.',
  needs: ['fallback switch'],
};
lagCase('fallback/restore', restore, async (context) => {
  const { step, rate, dut, state, traffic, lacp, undo } = context;
  const expectAsFirstFound = await state.remember();
  await step('with fallback on', async () => {
    await dut.configure({ ...fallbackOn, rate });
    await state.becomes(configuredAs(() => ({ ...fallbackOn, rate })));
    await lacp.hasOwnKeys();
  });
  await step('with the LAGs restored', async () => {
    await undo();
    await expectAsFirstFound();
    await lacp.hasOwnKeys();
    await traffic.leavesBy(allMembers);
  });
});

const oneSilent: CaseOptions = {
  purpose: 'Fallback stays out of use while any member hears its partner.',
  needs: ['peer', 'fallback'],
  members: 2,
  rate: 'both',
};
lagCase('fallback/one-silent', oneSilent, async (context) => {
  const { step, rate, dut, peers, state, traffic } = context;
  await step('with fallback on', async () => {
    await peers.configure({ minLinks: 1 });
    await dut.configure({ ...fallbackOn, rate });
    await state.becomes(bundled);
  });
  // The first member is the one that fallback would choose.
  await step('with one member silent', async () => {
    await peers.shut(firstMember);
    await state.becomes(healthyBeside(firstMember));
    await traffic.leavesBy(allBut(firstMember));
    await traffic.avoids(firstMember);
  });
});

const failover: CaseOptions = {
  purpose: 'When the member in fallback loses its link, another takes over.',
  needs: ['peer', 'fanout', 'fallback'],
  members: 2,
};
lagCase('fallback/failover', failover, async (context) => {
  const { step, rate, dut, peers, fanout, state, traffic } = context;
  await step('with a peer that has never spoken', async () => {
    await peers.shut(allMembers);
    await dut.configure({ ...fallbackOn, rate });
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
