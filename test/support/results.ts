const STARTED = Date.parse('2026-03-04T02:00:00.250Z');
const CASE_IDS = `baseline fallback/silent-peer fallback/unbundled-peer fallback/recovery fallback/restore
  fallback/one-silent fallback/failover flap/link flap/silence flap/min-links lacp/rate lacp/timeout lacp/passive
  lacp/inject members/add-remove traffic/distribution traffic/convergence traffic/counters`.split(/\s+/);

export function sampleCheck(overrides = {}) {
  return {
    name: 'one-member-forwards',
    lag: 'PortChannel101',
    status: 'passed',
    step: 'with the peer silent',
    expected: 'exactly 1 member forwarding',
    seen: '1 member forwarding',
    ...overrides,
  };
}

export function sampleCase(overrides = {}) {
  const id = overrides.id ?? 'fallback/silent-peer';
  return {
    id,
    title: `${id} [wave 1]`,
    testbed: 'lab-a',
    file: `suites/${id.split('/')[0]}.spec.ts`,
    line: 12,
    lags: ['PortChannel101', 'PortChannel102'],
    status: 'passed',
    startedAt: new Date(STARTED).toISOString(),
    durationMs: 14_000,
    lacpTimerMs: 6000,
    rerun: `lagrun run --testbed lab-a.yaml --grep ${id} --seed 4711`,
    playwrightId: 'a1b2-c3d4',
    files: [],
    checks: [],
    measurements: [],
    timeline: [],
    traffic: [],
    ...overrides,
  };
}

export function sampleTestbed(overrides = {}, lagCount = 2) {
  const lags = Array.from({ length: lagCount }, (_, lag) => ({
    name: `PortChannel${101 + lag}`,
    peer: `ARISTA${String(lag + 1).padStart(2, '0')}T2`,
    minLinks: 2,
    fallback: false,
    members: [0, 1].map((member) => {
      const ptfIndex = lag * 2 + member;
      return { port: `Ethernet${ptfIndex * 4}`, peerPort: `Ethernet${member + 1}`, ptfIndex };
    }),
  }));
  return {
    name: 'lab-a',
    topology: 't1-lag',
    host: 'sample-dut',
    hwsku: 'Force10-S6000',
    platform: 'x86_64-kvm_x86_64-r0',
    asic: 'vs',
    osVersion: 'SONiC.202505.1',
    seed: 4711,
    lags,
    restore: { status: 'unchanged', differences: [], recovered: [] },
    problems: [],
    ...overrides,
  };
}

export function sampleResults(overrides = {}) {
  return {
    version: 1,
    lagrunVersion: '0.1.0',
    profile: 'pr',
    startedAt: new Date(STARTED).toISOString(),
    durationMs: 312_400,
    exitCode: 0,
    testbeds: [sampleTestbed()],
    cases: [sampleCase()],
    ...overrides,
  };
}

/** A made-up run of full size: 36 cases in two waves, each with a timeline and 10 traffic checks. */
export function sampleRun({ lagCount = 8, failing = false } = {}) {
  const testbed = sampleTestbed({}, lagCount);
  const waves = [testbed.lags.slice(0, lagCount / 2), testbed.lags.slice(lagCount / 2)];
  const cases = CASE_IDS.flatMap((id) => waves.map((wave, index) => fullCase(id, index + 1, wave, testbed.lags)));
  if (failing) cases.forEach(breakCase);
  return sampleResults({ testbeds: [testbed], cases, exitCode: failing ? 1 : 0 });
}

function fullCase(id, waveNumber, wave, lags) {
  const members = lags.flatMap((lag) =>
    lag.members.map(({ port }, index) => ({ lag: lag.name, port, first: index === 0, acted: wave.includes(lag) })),
  );
  const states = members.flatMap(({ lag, port, first, acted }, index) => {
    const at = (atMs, receive, forwarding) => ({ type: 'member', atMs, lag, member: port, receive, forwarding });
    if (!acted) return [at(0, 'current', true)];
    const silent = [at(4000 + index * 5, 'expired', false), at(7000 + index * 5, 'defaulted', first)];
    return [at(0, 'current', true), ...silent, at(11_000 + index * 5, 'current', true)];
  });
  const actions = wave.flatMap(({ peer }) => [
    { type: 'action', atMs: 1200, text: `silence ${peer}` },
    { type: 'action', atMs: 10_100, text: `restore ${peer}` },
  ]);
  const traffic = Array.from({ length: 10 }, (_, round) => {
    const ports = members.map(({ lag, port, first, acted }, index) => {
      const expected = !acted ? 400 : first ? 800 : 0;
      return { port, lag, expected, frames: Math.round(expected * (1 + Math.sin(index * 7 + round) / 12)) };
    });
    const sent = ports.reduce((sum, { frames }) => sum + frames, 0);
    const family = round % 2 ? 'ipv6' : 'ipv4';
    return { step: 'with the peer silent', family, sent, lost: 0, duplicated: 0, tolerance: 0.25, ports };
  });
  return sampleCase({
    id,
    title: `${id} [wave ${waveNumber}]`,
    lags: wave.map(({ name }) => name),
    checks: lags.map((lag) => sampleCheck({ lag: lag.name, ...(!wave.includes(lag) && { name: 'witness' }) })),
    measurements: wave.map(({ name }, at) => ({ name: 'time to fallback', lag: name, value: 5800 + at, unit: 'ms' })),
    timeline: [...states, ...actions],
    traffic,
  });
}

function breakCase(result) {
  const own = result.checks.filter(({ lag }) => result.lags.includes(lag));
  const mark = (checks, status, fields) => {
    for (const check of checks) Object.assign(check, { status, rerun: `${result.rerun} --lag ${check.lag}` }, fields);
    if (status !== 'unexpected-pass') result.status = status;
  };
  if (result.id === 'fallback/silent-peer' || result.id === 'fallback/unbundled-peer') {
    const hint = 'Released SONiC forwards on every member in fallback. Mark the check as a known issue to go on.';
    mark(own, 'failed', { seen: '2 members forwarding', hint });
    result.files = [`files/${result.id.replace('/', '-')}.pcap`];
    result.timeline.push({ type: 'log', atMs: 7400, text: 'ERR teamd#teamd_PortChannel101: Failed to set port state' });
    for (const event of result.timeline) if (event.receive === 'defaulted') event.forwarding = true;
    for (const port of result.traffic[0].ports) if (port.expected !== 400) port.frames = 410;
  } else if (result.title === 'flap/link [wave 1]') {
    const fields = { name: 'no-loss', member: 'Ethernet8', step: 'after the link returned' };
    mark(own.slice(1, 2), 'failed', { ...fields, expected: '0 of 6400 frames lost', seen: '397 lost' });
  } else if (result.id === 'fallback/one-silent') {
    mark(own, 'known-failure', { seen: 'the silent member forwards', reason: 'teamd prefers the lower port' });
  } else if (result.title === 'lacp/inject [wave 1]') {
    mark(own.slice(0, 1), 'unexpected-pass', { reason: 'looped LACPDUs are accepted' });
  } else if (result.title === 'traffic/counters [wave 2]') {
    Object.assign(result, { status: 'error', message: 'The capture on ptf dropped 12 frames.' });
  } else if (result.id === 'fallback/failover') {
    const nothing = { checks: [], measurements: [], timeline: [], traffic: [], durationMs: 0, lacpTimerMs: 0 };
    Object.assign(result, nothing, { status: 'skipped', message: 'The testbed has no fanout.' });
  }
}
