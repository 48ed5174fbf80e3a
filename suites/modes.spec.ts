import { allMembers, type CaseOptions, lagCase, testedModes } from 'lagrun';

for (const mode of testedModes()) {
  const { lacp, pings } = mode;
  const options: CaseOptions = {
    purpose: 'On a teamd or bonding DUT, frames leave by the rule of each mode as a member fails and returns.',
    variant: mode.name,
    needs: ['peer', 'traffic', ...(pings ? [] : ['fanout' as const]), ...(lacp ? ['fast peer' as const] : [])],
    members: 2,
    leavesOut: mode.whyUntestable,
  };

  lagCase('modes/egress', options, async ({ step, peers, fanout, inMode }) => {
    const lags = inMode(mode);
    const [lose, regain] = pings ? [lags.silence, lags.answer] : [fanout.cut, fanout.mend];

    await step('with all members', async () => {
      // Without LACP the peer's LAG is of no use, and its frames would pass for answers to the monitor.
      if (lacp) await peers.configure({ minLinks: 1, rate: 'fast' });
      else await peers.shut(allMembers);
      await lags.start();
      await lags.sendsByItsRule();
    });
    const member = lags.busiest();
    await step(`with the busiest member ${pings ? 'silent' : 'cut'}`, async () => {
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
