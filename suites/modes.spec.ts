import { type CaseOptions, lagCase } from '../src/harness/case.js';
import { behaviourOf } from '../src/linux-modes/behaviour.js';
import { allMembers } from '../src/model/lags.js';
import { modesToTest, whyUntestable } from '../src/testbed/lag-modes.js';
import { currentPlan } from '../src/testbed/run-plan.js';

for (const mode of modesToTest(currentPlan().testbed)) {
  const { lacp, monitor } = behaviourOf(mode);
  const options: CaseOptions = {
    variant: mode.name,
    needs: ['peer', 'traffic', ...(monitor.pings ? [] : ['fanout' as const]), ...(lacp ? ['fast peer' as const] : [])],
    members: 2,
    leavesOut: (lag) => whyUntestable(mode, lag),
  };

  lagCase('modes/egress', options, async ({ step, peers, fanout, inMode }) => {
    const lags = inMode(mode);
    const [lose, regain] = monitor.pings ? [lags.silence, lags.answer] : [fanout.cut, fanout.mend];

    await step('with all members', async () => {
      // Without LACP the peer's LAG is of no use, and its frames would pass for answers to the monitor.
      if (lacp) await peers.configure({ minLinks: 1, rate: 'fast' });
      else await peers.shut(allMembers);
      await lags.start();
      await lags.sendsByItsRule();
    });
    const member = lags.busiest();
    await step(`with the busiest member ${monitor.pings ? 'silent' : 'cut'}`, async () => {
      await lose(member);
      await lags.drops(member);
      await lags.sendsByItsRule();
    });
    await step('with the member back', async () => {
      await regain(member);
      await lags.takesBack(member);
      await lags.sendsByItsRule();
    });
  });
}
