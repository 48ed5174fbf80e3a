import { z } from 'zod';
import type { ModeState } from '../../linux-modes/model.js';
import { type LacpEnd, LacpFlag, type LagSettings, type MemberState } from '../../model/lag-state.js';
import { teamdConfigSchema } from '../../templates/configs.js';
import { naturalCompare } from '../../util/natural-order.js';
import { parseJson } from '../parse.js';

const endSchema = z.object({
  system: z.string(),
  system_priority: z.number(),
  key: z.number(),
  port: z.number(),
  port_priority: z.number(),
  state: z.number(),
});

const memberSchema = z.object({
  link: z.object({ up: z.boolean() }),
  runner: z.object({
    state: z.enum(['disabled', 'current', 'expired', 'defaulted', 'fallback']),
    aggregator: z.object({ selected: z.boolean() }),
    actor_lacpdu_info: endSchema,
    partner_lacpdu_info: endSchema,
  }),
});

const isInPassing = (port: object) => Object.keys(port).join() === 'link_watches';

/** For a moment while a port joins or leaves, teamd lists it with nothing but its watches. It is no member then. */
const portsOf = <Member extends z.ZodType>(member: Member) =>
  z
    .record(z.string(), z.looseObject({}))
    .default({})
    .transform((ports) => Object.fromEntries(Object.entries(ports).filter(([, port]) => !isInPassing(port))) as unknown)
    .pipe(z.record(z.string(), member));

const stateSchema = z.object({
  ports: portsOf(memberSchema),
  runner: z.object({ fallback: z.boolean().default(false), fast_rate: z.boolean() }),
  setup: z.object({ pid: z.number().optional() }).optional(),
  team_device: z.object({ ifinfo: z.object({ ifindex: z.number().optional() }).optional() }).optional(),
});

/** What the state has under every runner. */
const anyRunnerSchema = z.object({
  ports: portsOf(z.object({ link_watches: z.object({ up: z.boolean() }).optional() })),
  runner: z
    .object({
      active_port: z.string(),
      fallback: z.boolean(),
      enable_retry_count_feature: z.boolean(),
      retry_count: z.int(),
    })
    .partial()
    .default({}),
  setup: z.object({ runner_name: z.string().default('lacp') }).prefault({}),
});

interface TeamState extends Omit<LagSettings, 'minLinks'> {
  /** Differs once teamd has been started again. */
  instance: string;
  members: MemberState[];
}

function lacpEnd(end: z.output<typeof endSchema>): LacpEnd {
  const { system, system_priority: systemPriority, key, port, port_priority: portPriority, state } = end;
  return { system: system.toLowerCase(), systemPriority, key, port, portPriority, state };
}

function memberState(port: string, { link, runner }: z.output<typeof memberSchema>, fallback: boolean): MemberState {
  // Only master has a state for fallback; in the releases, it is `defaulted` on a LAG with fallback on.
  const inFallback = runner.state === 'fallback' || (runner.state === 'defaulted' && fallback);
  const partnerInSync = (runner.partner_lacpdu_info.state & LacpFlag.sync) !== 0;
  return {
    port,
    link: link.up,
    receive: runner.state === 'fallback' ? 'defaulted' : runner.state,
    forwarding: runner.aggregator.selected && (partnerInSync || inFallback),
    actor: lacpEnd(runner.actor_lacpdu_info),
    partner: lacpEnd(runner.partner_lacpdu_info),
  };
}

/** Reads `teamdctl LAG state dump`. */
export function parseTeamState(text: string, source: string): TeamState {
  const { ports, runner, setup, team_device } = parseJson(stateSchema, text, source);
  return {
    instance: `${setup?.pid} ${team_device?.ifinfo?.ifindex}`,
    fallback: runner.fallback,
    rate: runner.fast_rate ? 'fast' : 'slow',
    members: Object.entries(ports)
      .sort(([a], [b]) => naturalCompare(a, b))
      .map(([port, member]) => memberState(port, member, runner.fallback)),
  };
}

export function runsLacp(stateText: string, source: string): boolean {
  return parseJson(anyRunnerSchema, stateText, source).setup.runner_name === 'lacp';
}

/** A teamd without SONiC's patches has no `fallback` in its state, though its `config dump` echoes the setting. */
export function knowsFallback(stateText: string, source: string): boolean {
  return parseJson(anyRunnerSchema, stateText, source).runner.fallback !== undefined;
}

/** The LAG's own retry count. Undefined where teamd lacks SONiC's extension, or has it off. */
export function retryCountIn(stateText: string, source: string): number | undefined {
  const { runner } = parseJson(anyRunnerSchema, stateText, source);
  return runner.enable_retry_count_feature ? runner.retry_count : undefined;
}

/** Reads `teamdctl LAG state dump`, under any runner. */
export function parseTeamMode(text: string, source: string): Pick<ModeState, 'mode' | 'members'> {
  const { ports, runner, setup } = parseJson(anyRunnerSchema, text, source);
  const mode = setup.runner_name;
  const lacp = mode === 'lacp' ? parseTeamState(text, source).members : undefined;
  const isChosen = (port: string) =>
    lacp?.some((member) => member.port === port && member.forwarding) ??
    (mode !== 'activebackup' || port === runner.active_port);
  const members = Object.entries(ports).map(([port, { link_watches: watches }]) => {
    const up = watches?.up ?? false;
    return { port, up, inUse: up && isChosen(port) };
  });
  return { mode, members: members.sort((a, b) => naturalCompare(a.port, b.port)) };
}

/** Reads `teamdctl LAG config dump`, or the teamd template's result. */
export function parseTeamConfig(text: string, source: string): LagSettings {
  const { runner } = parseJson(teamdConfigSchema, text, source);
  return { minLinks: runner.min_ports, fallback: runner.fallback, rate: runner.fast_rate ? 'fast' : 'slow' };
}
