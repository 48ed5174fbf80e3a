import { z } from 'zod';
import type { StackStatus } from './kernel-lags.js';

const lacpInfo = z
  .object({
    system: z.string(),
    system_priority: z.number(),
    key: z.number(),
    port: z.number(),
    port_priority: z.number(),
    state: z.number(),
  })
  .transform(({ system_priority, port_priority, ...rest }) => ({
    ...rest,
    systemPriority: system_priority,
    portPriority: port_priority,
  }));

const member = z.object({
  ifinfo: z.object({ ifindex: z.number() }),
  link: z.object({ up: z.boolean() }),
  runner: z.object({
    state: z.enum(['current', 'expired', 'defaulted', 'disabled', 'fallback']),
    aggregator: z.object({ selected: z.boolean() }),
    actor_lacpdu_info: lacpInfo,
    partner_lacpdu_info: lacpInfo,
  }),
});

/** While a port joins or leaves, teamd has only its watches. */
const inPassing = z.object({ ifinfo: z.never().optional() }).transform(() => undefined);

const stateDump = z.object({
  ports: z.record(z.string(), member.or(inPassing)).default({}),
  runner: z.object({ active: z.boolean(), fast_rate: z.boolean(), fallback: z.boolean().optional() }),
  setup: z.object({ pid: z.number() }),
});

/**
 * Reads `teamdctl state dump`. `enabled` has the indices of the members that the kernel really uses, and `ports` the
 * device's name for each of the kernel's.
 */
export function readTeam(state: string, enabled: Set<number>, ports: Map<string, string>): StackStatus {
  const {
    ports: known,
    runner: { active, fast_rate, fallback },
    setup,
  } = stateDump.parse(JSON.parse(state));
  const members = [...ports].flatMap(([device, port]) => {
    if (!known[device]) return [];
    const { ifinfo, link, runner } = known[device];
    return {
      port,
      link: link.up,
      state: runner.state,
      selected: runner.aggregator.selected,
      forwarding: enabled.has(ifinfo.ifindex),
      actor: runner.actor_lacpdu_info,
      partner: runner.partner_lacpdu_info,
    };
  });
  return { members, teamd: { pid: setup.pid, active, fastRate: fast_rate, fallback } };
}
