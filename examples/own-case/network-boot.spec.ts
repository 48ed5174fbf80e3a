import { allMembers, bundled, inFallback, lagCase, memberAt } from 'lagrun';

// A server boots over its first port without LACP, and later its operating system bundles all of them.
lagCase(
  'site/network-boot',
  { needs: ['peer', 'fallback'] },
  async ({ step, rate, dut, peers, state, traffic, logs, check }) => {
    logs.expect(/Changed port state: "\w+" -> "(defaulted|fallback)"/);

    await step('while the server boots', async () => {
      await peers.unbundle();
      await dut.configure({ fallback: true, minLinks: 1, rate });
      await state.becomes(inFallback);
      await traffic.leavesBy(memberAt(0));
    });

    await step('once it speaks LACP', async () => {
      await peers.bundle();
      await state.becomes(bundled);
      await traffic.peersHaveBgp();
      await traffic.leavesBy(allMembers, { evenly: true });
      const findings = (await state.read()).map(({ name, members }) => {
        const keys = new Set(members.map((member) => member.actor.key));
        return {
          name: 'site/one-key',
          lag: name,
          ok: keys.size === 1,
          expected: 'one key',
          seen: [...keys].join(),
        } as const;
      });
      await check('one LACP key', findings);
    });
  },
);
