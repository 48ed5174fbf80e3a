import {
  allMembers,
  bundled,
  type CaseContext,
  type CaseOptions,
  configuredAs,
  type Expectation,
  inFallback,
  lagCase,
  type MemberChoice,
} from 'lagrun';

/** A switch's ports take this long to return once its services run. */
const PORTS_MS = 120_000;

/** Every container logs errors as its peers go and return, and a healthy syncd even writes of a crash as it starts. */
const ALL_BUT_CRASHES = /^(?!.*(core dumped|dumped core|segfault at|teamd#.*not expected|kernel:.*(Oops|BUG|panic)))/;

async function survives(context: CaseContext, restart: () => Promise<void>): Promise<void> {
  const { step, lags, rate, hasFallback, note, dut, services, peers, state, traffic, logs } = context;
  logs.ignore(ALL_BUT_CRASHES);
  if (!hasFallback) note('The DUT has no LACP fallback, so no LAG was restarted with a silent peer.');
  const silent: MemberChoice = (lag) => (hasFallback && lag === lags[0] ? lag.members : []);

  // This is also the configuration that has not been saved.
  await step('with one LAG in fallback', async () => {
    await dut.configure((lag) => (silent(lag).length > 0 ? { fallback: true, minLinks: 1, rate } : { rate }));
    await state.becomes(bundled);
    await peers.shut(silent);
  });
  const [before, isKept] = await Promise.all([state.read(), services.remember()]);
  const asBefore = configuredAs((lag) => before.find(({ name }) => name === lag.name) ?? {});
  const judge: Expectation['judge'] = (lag, now) => {
    const findings = asBefore.judge(lag, now);
    if (silent(lag).length === 0) return findings;
    const settings = findings.filter(({ name }) => name === 'lag-members' || name === 'lag-settings');
    return [...settings, ...inFallback.judge(lag, now)];
  };
  // Released SONiC never gets to one member, so that is judged and not waited for.
  const only =
    (isOneMember: boolean): Expectation['judge'] =>
    (lag, now) =>
      judge(lag, now).filter(({ name }) => (name === 'fallback-one-member') === isOneMember);
  const backAgain = {
    subject: 'back with its settings',
    graceMs: PORTS_MS,
    holdMs: inFallback.holdMs,
    judge: only(false),
  };
  await restart();
  await step('after the restart', async () => {
    await state.becomes(backAgain, { measure: 'return' });
    await state.stays({ subject: 'on one member in fallback', judge: only(true) }, 0);
    await isKept();
    await traffic.passesOnly(state.forwarding());
  });
  await step('with the silent peer back', async () => {
    await peers.unshut(silent);
    await state.becomes(bundled);
    await traffic.leavesBy(allMembers, { wholeTable: true });
    await traffic.matchesCounters();
  });
}

const teamd: CaseOptions = {
  purpose: 'Stopping the service leaves no LAG in the kernel, and each returns with its settings when it starts.',
  needs: ['SONiC', 'peer'],
  disruptive: true,
};
lagCase('restart/teamd', teamd, (context) =>
  survives(context, async () => {
    await context.step('with the service stopped', context.services.stop);
    await context.step('with the service started', context.services.start);
  }),
);

const reload: CaseOptions = {
  ...teamd,
  purpose: 'After a reload of the running configuration, each LAG returns with its settings.',
};
lagCase('restart/reload', reload, (context) =>
  survives(context, () => context.step('with the configuration reloaded', context.services.reload)),
);
