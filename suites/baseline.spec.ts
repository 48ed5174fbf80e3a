import { allMembers, type CaseOptions, configuredAs, lagCase } from 'lagrun';

const baseline: CaseOptions = {
  purpose: 'The LAGs, BGP and routes are as the minigraph and route_info say.',
  together: true,
};
lagCase('baseline', baseline, async ({ step, state, traffic, lacp }) => {
  await step('against the minigraph', async () => {
    await state.becomes(configuredAs(({ minLinks, fallback }) => ({ minLinks, fallback })));
    await lacp.hasOwnKeys();
  });
  await step('against route_info', async () => {
    await traffic.leavesBy(allMembers, { wholeTable: true });
  });
});
