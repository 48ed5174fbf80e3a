import { configuredAs } from '../src/checks/state/bundling.js';
import { lagCase } from '../src/harness/case.js';
import { allMembers } from '../src/model/lags.js';

lagCase('baseline', { together: true }, async ({ step, state, traffic, lacp }) => {
  await step('against the minigraph', async () => {
    await state.becomes(configuredAs(({ minLinks, fallback }) => ({ minLinks, fallback })));
    await lacp.hasOwnKeys();
  });
  await step('against route_info', async () => {
    await traffic.leavesBy(allMembers);
  });
});
