import type { BgpSession, Dut } from '../devices/roles.js';
import type { RunPlan } from '../testbed/run-plan.js';
import { Deadline, waitUntil } from '../util/deadline.js';
import { TestbedError } from '../util/errors.js';
import type { Finding } from './finding.js';
import { afterWaiting, allOk, type Observer, POLL_MS } from './observer.js';
import type { Boot } from './reboot.js';
import { allRouting, type Routing } from './routing.js';
import { bundled } from './state/bundling.js';

const FRESH_BOOT_MS = 5 * 60_000;
const RECENT_MS = 1000;

export interface Health {
  findings: Finding[];
  sessions?: ReadonlyMap<string, BgpSession>;
  /** Set when the routes are wrong because a neighbour has not announced them. */
  starved?: string;
  /** Of the DUT, when the case began. */
  boot?: Boot;
  /** How long the switch took to get there. */
  delayMs?: number;
}

/** For a testbed to be healthy. A switch that has just started needs longer. */
export function readyDeadline({ bootedAt, testbed: { deadlines } }: RunPlan): Deadline {
  const least = Date.now() - bootedAt < FRESH_BOOT_MS ? 180 : 0;
  return new Deadline(Math.max(least, deadlines.routes ?? 60) * 1000, deadlines.limit * 1000);
}

/** A case ends by waiting for health, so the next need not read the whole routing table again. */
let lastHealthy: { at: number; health: Health } | undefined;

/** As `waitUntilHealthy`, but trusts the routes if they were found right a moment ago. */
export async function waitUntilReady(...[plan, parts, signal]: Parameters<typeof waitUntilHealthy>): Promise<Health> {
  const recent = lastHealthy && Date.now() - lastHealthy.at < RECENT_MS ? lastHealthy.health : undefined;
  if (recent) await parts.observer.look(plan.lags);
  const stillBundled = recent && plan.lags.every((lag) => allOk(parts.observer.findings(lag, bundled)));
  const health = stillBundled ? { ...recent, delayMs: 0 } : await waitUntilHealthy(plan, parts, signal);
  lastHealthy = undefined;
  return health;
}

/** Whether the DUT runs its LAGs as its own configuration says. No neighbour or cable can make it differ. */
async function configFindings(
  plan: RunPlan,
  { dut, observer }: { dut: Dut; observer: Observer },
  deadline: Deadline,
  signal?: AbortSignal,
): Promise<Finding[]> {
  const names = plan.lags.map(({ name }) => name);
  const read = async () => dut.disagreements?.(names);
  // The look that has just been made can show agreement. A fault is only ever taken from a reading of its own.
  const first = await dut.disagreements?.(names, observer.latest);
  const faults = first?.length ? await waitUntil(read, (found) => !found?.length, deadline, signal) : first;
  if (!faults) return [];
  const expected = 'it to run as its own configuration says';
  return names.flatMap((lag): Finding[] => {
    const own = faults.filter((fault) => fault.lag === lag);
    if (own.length === 0) return [{ name: 'config-applied', lag, ok: true, expected, seen: 'that' }];
    return own.map(({ member, detail }) => ({
      name: 'config-applied',
      lag,
      member,
      ok: false,
      expected,
      seen: detail,
    }));
  });
}

/** Waits until all LAGs are bundled and run as configured, BGP is up and the routes are as expected. */
export async function waitUntilHealthy(
  plan: RunPlan,
  parts: { dut: Dut; observer: Observer; routing: Routing },
  signal?: AbortSignal,
): Promise<Health> {
  const { dut, observer, routing } = parts;
  const deadline = readyDeadline(plan);
  const read = async () => {
    await observer.look(plan.lags);
    const found = plan.lags.flatMap((lag) => observer.findings(lag, bundled));
    deadline.track('LAGs', found.filter(({ ok }) => !ok).length);
    return found;
  };
  const findings = await waitUntil(read, (found) => allOk(found) || deadline.expired, deadline, signal, POLL_MS);
  if (!allOk(findings)) {
    const applied = await configFindings(plan, parts, new Deadline(0), signal);
    return { findings: [...applied, ...afterWaiting(findings, deadline.waitedMs)], delayMs: deadline.delayMs };
  }
  const forRoutes = readyDeadline(plan);
  const [routed, applied] = await Promise.all([
    routing.waitFor(dut, allRouting, forRoutes, signal),
    configFindings(plan, parts, readyDeadline(plan), signal),
  ]);
  const delayMs = deadline.delayMs + forRoutes.delayMs;
  const health = { ...routed, findings: [...applied, ...routed.findings], delayMs };
  lastHealthy = allOk(health.findings) ? { at: Date.now(), health } : undefined;
  return health;
}

/**
 * Throws when the fault may lie outside the switch. What is returned is the switch's own doing:
 * a disagreement with its configuration, or wrong routes although every neighbour has announced its share.
 */
export function switchFaults({ findings, starved }: Health, isKnown = (_: Finding) => false): Finding[] {
  const applied = findings.filter(({ name }) => name === 'config-applied');
  const faults = findings.filter(({ ok, name }) => !ok && name !== 'config-applied');
  const blamed = applied.some((finding) => !finding.ok && !isKnown(finding));
  const onlyRoutes = starved === undefined && faults.every((fault) => fault.name === 'routes');
  if (faults.length === 0 || blamed || onlyRoutes) return [...applied, ...faults];
  const lines = faults.slice(0, 5).map(({ lag, member, expected, seen }) => {
    return `  ${[lag, member].filter(Boolean).join(' ') || 'Switch'}: expected ${expected}, saw ${seen}`;
  });
  if (faults.length > 5) lines.push(`  and ${faults.length - 5} more`);
  if (starved && faults[0]?.name === 'routes') lines.push(`  ${starved}. Announce the routes, or set routeInfo.`);
  throw new TestbedError(`The testbed was not healthy before the case began. Try "lagrun check".\n${lines.join('\n')}`);
}
