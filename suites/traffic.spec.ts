import { allBut, allMembers, bundled, type CaseOptions, lagCase, lastMember, without } from 'lagrun';

const distribution: CaseOptions = {
  purpose: 'Frames to every route leave by its ECMP group, evenly among LAGs and among members.',
  needs: ['traffic'],
  together: true,
};
lagCase('traffic/distribution', distribution, async ({ step, state, traffic }) => {
  await step('with a flow to every route', async () => {
    await state.becomes(bundled);
    await traffic.leavesBy(allMembers, { evenly: true, everyRoute: true });
  });
});

const hashFields: CaseOptions = {
  purpose: 'Each address and port spreads the flows, and one flow keeps to one member.',
  needs: ['traffic'],
  together: true,
};
lagCase('traffic/hash-fields', hashFields, async ({ step, traffic }) => {
  for (const field of ['source', 'destination', 'sourcePort', 'destinationPort'] as const) {
    await step(`with only ${field} varied`, () => traffic.spreadsOn(field));
  }
  await step('with nothing varied', () => traffic.keepsFlowsTogether());
  await step('with only the ingress port varied', () => traffic.ignoresIngressPort());
});

const convergence: CaseOptions = {
  purpose: "Traffic recovers within 3 s when a member's link fails, and when it returns.",
  needs: ['traffic', 'fanout', 'fast peer'],
  members: 2,
  settings: { minLinks: 1, fallback: false },
};
lagCase('traffic/convergence', convergence, async (context) => {
  const { step, peers, fanout, state, traffic } = context;
  await step('with one member enough', async () => {
    // The peer learns of a cut link only by timeout.
    await peers.configure({ minLinks: 1, rate: 'fast' });
    await state.becomes(bundled);
    await traffic.leavesBy(allMembers);
  });
  await step('while a member fails', async () => {
    await traffic.outage({ name: 'loss on failure', before: allMembers, member: lastMember }, async () => {
      await fanout.cut(lastMember);
      await state.becomes(without(lastMember, 'link', () => 1));
    });
  });
  await step('while the member returns', async () => {
    await traffic.outage({ name: 'loss on return', before: allBut(lastMember), member: lastMember }, async () => {
      await fanout.mend(lastMember);
      await state.becomes(bundled);
    });
  });
});

const counters: CaseOptions = {
  purpose: "The DUT's port counters agree with the frames sent and seen.",
  needs: ['traffic', 'counters'],
  together: true,
};
lagCase('traffic/counters', counters, async ({ step, traffic }) => {
  await step('with a counted batch of frames', () => traffic.matchesCounters());
});
