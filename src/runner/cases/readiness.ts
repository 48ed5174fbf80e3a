import { Deadline } from '../../deadline.js';
import type { BgpSession, Dut } from '../../devices/roles.js';
import { TestbedError } from '../../errors.js';
import type { Finding } from '../checks.js';
import { bundled } from '../expectations/bundling.js';
import type { Plan } from '../plan.js';
import { allRouting, type Routing } from '../routing.js';
import { afterWaiting, allOk, type Observer, POLL_MS } from './observer.js';

const FRESH_BOOT_MS = 5 * 60_000;
const RECENT_MS = 1000;

export interface Health {
  findings: Finding[];
  sessions?: ReadonlyMap<string, BgpSession>;
  /** Set when the routes are wrong because a neighbour has not announced them. */
  starved?: string;
}

/** For a testbed to be healthy. A switch that has just started needs longer. */
export function readyDeadline({ bootedAt, testbed: { deadlines } }: Plan): Deadline {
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
  const health = stillBundled ? recent : await waitUntilHealthy(plan, parts, signal);
  lastHealthy = undefined;
  return health;
}

/** Waits until all LAGs are bundled, BGP is up and the routes are as expected. */
export async function waitUntilHealthy(
  plan: Plan,
  parts: { dut: Dut; observer: Observer; routing: Routing },
  signal?: AbortSignal,
): Promise<Health> {
  const { dut, observer, routing } = parts;
  const deadline = readyDeadline(plan);
  for (;;) {
    await observer.look(plan.lags);
    const findings = plan.lags.flatMap((lag) => observer.findings(lag, bundled));
    if (allOk(findings)) {
      const health = await routing.waitFor(dut, allRouting, readyDeadline(plan), signal);
      lastHealthy = allOk(health.findings) ? { at: Date.now(), health } : undefined;
      return health;
    }
    deadline.track('LAGs', findings.filter(({ ok }) => !ok).length);
    if (deadline.expired) return { findings: afterWaiting(findings, deadline.waitedMs) };
    await deadline.pause(signal, POLL_MS);
  }
}

/**
 * Throws when the fault may lie outside the switch. What is returned is the switch's own doing:
 * wrong routes although every neighbour has announced its share.
 */
export function switchFaults({ findings, starved }: Health): Finding[] {
  const faults = findings.filter((finding) => !finding.ok);
  if (faults.length === 0 || (starved === undefined && faults.every((fault) => fault.name === 'routes'))) return faults;
  const lines = faults.slice(0, 5).map(({ lag, member, expected, seen }) => {
    return `  ${[lag, member].filter(Boolean).join(' ') || 'Switch'}: expected ${expected}, saw ${seen}`;
  });
  if (faults.length > 5) lines.push(`  and ${faults.length - 5} more`);
  if (starved && faults[0]?.name === 'routes') lines.push(`  ${starved}. Announce the routes, or set routeInfo.`);
  throw new TestbedError(`The testbed was not healthy before the case began. Try "lagrun check".\n${lines.join('\n')}`);
}
