import {
  allMembers,
  backWithout,
  bundled,
  type CaseContext,
  type CaseOptions,
  evenlyIfSeveral,
  type Lag,
  lagCase,
  type MemberChoice,
  memberAt,
  type Needs,
  survivors,
  testedLags,
  without,
  withoutDefaulted,
} from 'lagrun';

type Way = 'link' | 'silence';

const positionsIn = (lags: readonly Lag[]) => [...Array(Math.max(...lags.map((lag) => lag.members.length))).keys()];

function switchesFor({ peers, fanout }: CaseContext, way: Way) {
  return way === 'link' ? { lose: fanout.cut, regain: fanout.mend } : { lose: peers.shut, regain: peers.unshut };
}

/** The members that are left share the traffic evenly. A silent one still has its link, so frames must show it idle. */
async function carriesWithout({ lags, traffic }: CaseContext, way: Way, ...loss: Parameters<typeof survivors>) {
  const [lost] = loss;
  const left = survivors(...loss);
  await traffic.leavesBy(left, evenlyIfSeveral(lags, left));
  if (way === 'silence') await traffic.avoids(lost);
}

async function flapEach(context: CaseContext, way: Way, positions: readonly number[]): Promise<void> {
  const { step, peers, state, traffic } = context;
  const { lose, regain } = switchesFor(context, way);
  await step("with the DUT's min-links alone deciding", async () => {
    // A peer learns of a cut link only by timeout, and until then sends part of its BGP there.
    const mustNotice = (lag: Lag) => way === 'link' && lag.members.length > lag.minLinks;
    await peers.configure((lag) => (mustNotice(lag) ? { minLinks: 1, rate: 'fast' } : { minLinks: 1 }));
    await state.becomes(bundled);
  });
  for (const position of positions) {
    const member = memberAt(position);
    await step(`with member ${position + 1} ${way === 'link' ? 'cut' : 'silent'}`, async () => {
      await lose(member);
      await state.becomes(without(member, way));
      await carriesWithout(context, way, member);
    });
    // The first member is the one that fallback would choose, and fallback is off.
    if (way === 'silence' && position === 0) {
      await step('with member 1 defaulted', async () => {
        await state.becomes(withoutDefaulted(member));
        await carriesWithout(context, way, member);
      });
    }
    await step(`with member ${position + 1} back`, async () => {
      await regain(member);
      await state.becomes(bundled);
      await traffic.leavesBy(allMembers, { evenly: true });
    });
  }
}

const oneCut: Needs = (lag) => (lag.members.length > lag.minLinks ? ['fanout', 'fast peer'] : ['fanout']);

const link: CaseOptions = {
  purpose: 'Each member in turn loses its link and returns, and the LAG follows min-links.',
  needs: oneCut,
  settings: ({ minLinks }) => ({ minLinks }),
};
lagCase('flap/link', link, (context) => flapEach(context, 'link', positionsIn(context.lags)));

// With all its members silent, a LAG goes down only if the DUT can do without fallback.
const oneSilent: Needs = (lag) => (lag.members.length > 1 ? ['peer'] : ['peer', 'fallback off']);
const twoLost: Needs = (lag, has) =>
  lag.members.length > 2 || has('fanout') ? ['peer', 'fast peer'] : ['peer', 'fast peer', 'fallback off'];

const silence: CaseOptions = {
  purpose: 'Each member in turn loses its partner and returns, and the LAG follows min-links.',
  needs: oneSilent,
  settings: ({ minLinks }, { rate }) => ({ minLinks, fallback: false, rate }),
};
lagCase('flap/silence', silence, (context) => flapEach(context, 'silence', positionsIn(context.lags)));

// At the slow rate each member costs 90 s, so each is a case that can be chosen alone.
for (const position of positionsIn(testedLags())) {
  const options = { ...silence, rate: 'slow', members: position + 1, variant: `member ${position + 1}` } as const;
  lagCase('flap/silence', options, (context) => flapEach(context, 'silence', [position]));
}

const minLinks = (lag: Lag) => lag.members.length - 1;

const threshold: CaseOptions = {
  purpose: 'The LAG is up at min-links, down below it, and up again when a member returns.',
  needs: twoLost,
  members: 2,
  // A cut link is noticed at once at any rate.
  settings: (lag, { rate, hasFanout }) => ({ minLinks: minLinks(lag), fallback: false, ...(!hasFanout && { rate }) }),
};
lagCase('flap/min-links', threshold, async (context) => {
  const { step, rate, hasFanout, peers, state, traffic } = context;
  const way = hasFanout ? 'link' : 'silence';
  const { lose, regain } = switchesFor(context, way);
  const [last, nextToLast] = [memberAt(-1), memberAt(-2)];
  const both: MemberChoice = (lag) => [...nextToLast(lag), ...last(lag)];

  await step('above min-links', async () => {
    await peers.configure({ minLinks: 1, rate });
    await state.becomes(bundled);
    await traffic.leavesBy(allMembers);
  });
  await step('at min-links', async () => {
    await lose(last);
    await state.becomes(without(last, way, minLinks));
    await carriesWithout(context, way, last, minLinks);
  });
  await step('below min-links', async () => {
    await lose(nextToLast);
    await state.becomes(without(both, way, minLinks));
    await carriesWithout(context, way, both, minLinks);
  });
  await step('back at min-links', async () => {
    await regain(nextToLast);
    await state.becomes(backWithout(last, way, minLinks));
    await carriesWithout(context, way, last, minLinks);
  });
  // Were it still out when the undo gives the peer its min-links back, the LAG would go down and its routes with it.
  await step('above min-links again', async () => {
    await regain(last);
    await state.becomes(bundled);
  });
});
