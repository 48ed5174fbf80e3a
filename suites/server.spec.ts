import { allMembers, bundledWithLagrun, type CaseOptions, inFallback, lagCase } from 'lagrun';

const bonded: CaseOptions = {
  purpose: "A server's LAG joins the VLAN, spreads unicast, sends each broadcast once, and learns the server.",
  needs: ['SONiC', 'traffic'],
  wave: 'server',
  nightly: true,
};
lagCase('server/bundled', bonded, async ({ step, rate, server, state, lacp }) => {
  await step('with the server bundled', async () => {
    await server.addLag({ minLinks: 1, fallback: false, rate });
    await lacp.play();
    await state.becomes(bundledWithLagrun);
    await server.isReachedBy(allMembers);
  });
});

const boot: CaseOptions = {
  purpose: 'A server without LACP boots by the fallback member, bundles, and falls back again as it reboots.',
  needs: ['SONiC', 'traffic', 'fallback'],
  wave: 'server',
  nightly: true,
};
lagCase('server/boot', boot, async ({ step, rate, server, state, lacp }) => {
  const bootsByOneMember = async (measure: string) => {
    await state.becomes(inFallback, { measure });
    await server.isReachedBy(state.forwarding());
    await server.getsDhcpBy(state.forwarding());
  };
  await step('with a server that has no LACP', async () => {
    await server.addLag({ minLinks: 1, fallback: true, rate });
    await bootsByOneMember('fallback');
  });
  await step('with its bond up', async () => {
    await lacp.play();
    await state.becomes(bundledWithLagrun, { measure: 'bundling' });
    await server.isReachedBy(allMembers);
  });
  // Its links stay up, so the DUT has to time out.
  await step('with the server rebooting', async () => {
    await lacp.stop();
    await bootsByOneMember('fallback again');
  });
});
