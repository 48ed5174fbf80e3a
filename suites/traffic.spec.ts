import { bundled, without } from '../src/checks/state/bundling.js';
import { lagCase } from '../src/harness/case.js';
import { allBut, allMembers, lastMember } from '../src/model/lags.js';

lagCase('traffic/distribution', { needs: ['traffic'], together: true }, async ({ step, state, traffic }) => {
  await step('with a flow to every route', async () => {
    await state.becomes(bundled);
    await traffic.leavesBy(allMembers, { evenly: true, everyRoute: true });
  });
});

lagCase('traffic/hash-fields', { needs: ['traffic'], together: true }, async ({ step, traffic }) => {
  for (const field of ['source', 'destination', 'sourcePort', 'destinationPort'] as const) {
    await step(`with only ${field} varied`, () => traffic.spreadsOn(field));
  }
  await step('with nothing varied', () => traffic.keepsFlowsTogether());
  await step('with only the ingress port varied', () => traffic.ignoresIngressPort());
});

lagCase('traffic/convergence', { needs: ['traffic', 'fanout', 'fast peer'], members: 2 }, async (context) => {
  const { step, dut, peers, fanout, state, traffic } = context;
  await step('with one member enough', async () => {
    // The peer learns of a cut link only by timeout.
    await peers.configure({ minLinks: 1, rate: 'fast' });
    await dut.configure({ minLinks: 1 });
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

lagCase('traffic/counters', { needs: ['traffic', 'counters'], together: true }, async ({ step, traffic }) => {
  await step('with a counted batch of frames', () => traffic.matchesCounters());
});
