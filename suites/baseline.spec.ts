import { lagCase } from '../src/runner/cases/case.js';
import { configuredAs } from '../src/runner/expectations/bundling.js';
import { allMembers } from '../src/runner/lags.js';

lagCase('baseline', { together: true }, async ({ step, state, traffic, lacp }) => {
  await step('against the minigraph', async () => {
    await state.becomes(configuredAs(({ minLinks, fallback }) => ({ minLinks, fallback })));
    await lacp.hasOwnKeys();
  });
  await step('against route_info', async () => {
    await traffic.leavesBy(allMembers);
  });
});
