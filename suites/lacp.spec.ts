import {
  allBut,
  allMembers,
  bundled,
  bundledWithLagrun,
  type CaseOptions,
  downOnExpiry,
  downWithoutFallback,
  firstMember,
  hearsPartner,
  idleOnLoop,
  inFallback,
  lagCase,
  lastMember,
  type MemberChoice,
  neverItsOwnPartner,
  outOfFallback,
  partnerFlag,
  unchangedFrom,
  without,
} from 'lagrun';

/** How long a harmless LACPDU is given to do harm. */
const WATCH_MS = 500;

const rates: CaseOptions = {
  purpose: 'The DUT sends LACPDUs at the rate that its partner asks for.',
  needs: ['peer', 'fast peer', 'traffic'],
  rate: 'both',
  together: true,
};
lagCase('lacp/rate', rates, async (context) => {
  const { step, rate, lacksFastRate, peers, state, lacp } = context;
  await step('with the peer on the slow rate', async () => {
    await peers.configure({ rate: 'slow' });
    await state.becomes(partnerFlag('shortTimeout', false));
  });
  await step('with the peer on the fast rate', async () => {
    await peers.configure({ rate: 'fast' });
    await state.becomes(partnerFlag('shortTimeout', true));
    await lacp.isSpacedAt('fast');
  });
  await step('with the peer back on the slow rate', async () => {
    await peers.configure({ rate: 'slow' });
    await state.becomes(partnerFlag('shortTimeout', false));
    await (rate === 'slow' && !lacksFastRate ? lacp.isSpacedAt('slow') : lacp.slowsDown());
  });
});

// The traffic host cannot see the peer's LACPDUs, so lagrun plays the partner and knows when its last one left.
const timeout: CaseOptions = {
  purpose: 'A silent partner expires after three periods, neither early nor late.',
  needs: ['peer', 'traffic'],
  rate: 'both',
  settings: ({ minLinks }, { rate }) => ({ minLinks, fallback: false, rate }),
};
lagCase('lacp/timeout', timeout, async (context) => {
  const { step, rate, peers, state, traffic, lacp } = context;
  await step('with lagrun as the partner', async () => {
    await peers.shut(allMembers);
    await lacp.play();
    await state.becomes(bundledWithLagrun);
  });
  await step('after its last LACPDU', async () => {
    await lacp.timesOutAt(rate);
    await state.becomes(downOnExpiry);
    await traffic.avoids(allMembers);
  });
});

const passive: CaseOptions = {
  purpose: 'The DUT opens the exchange with a passive peer.',
  needs: ['passive peer'],
};
lagCase('lacp/passive', passive, async (context) => {
  const { step, hasFanout, dut, peers, fanout, state, traffic } = context;
  await step('with a passive peer', async () => {
    await peers.configure({ active: false });
    // Both ends start afresh, the DUT by losing its links, so the DUT has to open the exchange.
    await peers.shut(allMembers);
    if (hasFanout) {
      await fanout.cut(allMembers);
      await state.becomes(without(allMembers, 'link'));
      await fanout.mend(allMembers);
    } else await dut.restart(allMembers);
    await peers.unshut(allMembers);
    await state.becomes(partnerFlag('active', false));
    await traffic.leavesBy(allMembers);
  });
});

/** In a LAG of one member there is no other to disagree with. */
const lastOfSeveral: MemberChoice = (lag) => lag.members.slice(1).slice(-1);

const mismatches = [
  { how: 'out of sync', odd: lastMember, script: { rules: ['A:ATGS -> A:ATG', 'A:ATGSCD -> A:ATG'] } },
  { how: 'with another key', odd: lastOfSeveral, script: { actor: { key: 2 } } },
  { how: 'with another system', odd: lastOfSeveral, script: { actor: { system: '02:6c:61:67:00:02' } } },
];

const inject: CaseOptions = {
  purpose: 'Wrong, malformed and looped LACPDUs do no harm, and a good one ends fallback.',
  needs: ['peer', 'traffic'],
  settings: (_lag, { rate, hasFallback }) => ({ fallback: hasFallback, minLinks: 1, rate }),
};
lagCase('lacp/inject', inject, async (context) => {
  const { step, lags, hasFallback, note, dut, peers, state, traffic, lacp, logs } = context;
  if (!hasFallback) note('The DUT has no LACP fallback, so entering and leaving it were not checked.');
  await step('with the peer silent', async () => {
    await peers.shut(allMembers);
    await dut.restart(allMembers);
    await state.becomes(hasFallback ? inFallback : downWithoutFallback);
    if (!hasFallback) await traffic.avoids(allMembers);
  });
  await step('after truncated LACPDUs', async () => {
    const before = await state.read();
    await lacp.sendTruncated();
    await state.stays(unchangedFrom(before), WATCH_MS);
  });
  if (hasFallback) {
    await step('after one LACPDU', async () => {
      await lacp.sendOne(firstMember);
      await state.becomes(hearsPartner(firstMember));
    });
  }
  await step('with lagrun as the partner', async () => {
    await lacp.play();
    await state.becomes(hasFallback ? outOfFallback : bundledWithLagrun);
    await traffic.passesOnly(allMembers);
  });
  await step('after LACPDUs of an unknown version', async () => {
    const before = await state.read();
    await lacp.sendUnknownVersion();
    await state.stays(unchangedFrom(before), WATCH_MS);
  });
  for (const { how, odd, script } of mismatches.filter(({ odd }) => lags.flatMap(odd).length > 0)) {
    await step(`with one member's partner ${how}`, async () => {
      await lacp.script(odd, script);
      await state.becomes(without(odd, 'mismatch', () => 1));
      await traffic.passesOnly(allBut(odd));
      await lacp.script(odd, {});
      await state.becomes(bundled);
    });
  }
  await step('with its LACPDUs looped back', async () => {
    // Saying so is right, and bonding says it as an error.
    logs.ignore(/illegal loopback/);
    await lacp.loopBack();
    await state.stays(neverItsOwnPartner, WATCH_MS);
    await state.becomes(idleOnLoop);
    await lacp.play();
    await state.becomes(bundledWithLagrun);
  });
});

const [USUAL, LONGER] = [3, 5];

const retryCount: CaseOptions = {
  purpose: "SONiC's retry count is exchanged in version 0xf1 LACPDUs, lengthens the timeout, and returns to 3.",
  needs: ['retry count', 'peer', 'traffic'],
  nightly: true,
  settings: timeout.settings,
};
lagCase('lacp/retry-count', retryCount, async ({ step, rate, dut, operator, peers, state, traffic, lacp }) => {
  await step('with lagrun as the partner', async () => {
    await peers.shut(allMembers);
    // In a LAG that stayed up, BGP would keep its routes for the whole hold time.
    await dut.restart(allMembers);
    await lacp.play();
    await state.becomes(bundledWithLagrun);
    await lacp.hasRetryCounts({ dut: USUAL, partner: USUAL });
  });
  await step(`with the partner asking for ${LONGER} periods`, async () => {
    await lacp.script(allMembers, { retryCount: LONGER });
    await lacp.hasRetryCounts({ dut: USUAL, partner: LONGER });
    await traffic.passesOnly(allMembers);
    await lacp.timesOutAt(rate, LONGER);
  });
  // For a minute, teamd takes only version 0xf1 as a request to go back.
  await step(`with the partner back at ${USUAL}`, async () => {
    await lacp.script(allMembers, { retryCount: USUAL });
    await state.becomes(bundledWithLagrun);
    await lacp.hasRetryCounts({ dut: USUAL, partner: USUAL });
  });
  await step(`with the DUT asking for ${LONGER} periods`, async () => {
    await operator.setRetryCount(LONGER);
    await lacp.hasRetryCounts({ dut: LONGER, partner: USUAL });
    await operator.setRetryCount(USUAL);
    await lacp.hasRetryCounts({ dut: USUAL, partner: USUAL });
  });
  await step('with the partner back on version 1', async () => {
    await lacp.script(allMembers, {});
    await lacp.hasRetryCounts({ dut: USUAL, partner: USUAL });
    await lacp.timesOutAt(rate);
  });
});
