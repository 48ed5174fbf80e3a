import { z } from 'zod';

export const RESULTS_VERSION = 1;

const time = z.iso.datetime({ offset: true });

/** One named check on one LAG, or on the whole switch when `lag` is absent. */
const check = z.object({
  name: z.string(),
  lag: z.string().optional(),
  member: z.string().optional(),
  family: z.enum(['ipv4', 'ipv6']).optional(),
  /** The hash field that was varied. */
  field: z.string().optional(),
  status: z.enum(['passed', 'failed', 'known-failure', 'unexpected-pass']),
  /** What the case was doing, such as "with the peer silent". */
  step: z.string(),
  expected: z.string(),
  seen: z.string(),
  /** The known issue's reason. */
  reason: z.string().optional(),
  /** Advice that goes with a failure. */
  hint: z.string().optional(),
  /** The command that reruns just this failure. */
  rerun: z.string().optional(),
});

/** `atMs` counts from the start of the case. */
const timelineEvent = z.discriminatedUnion('type', [
  z.object({
    type: z.literal('member'),
    atMs: z.number(),
    /** When the watch on it ended. Until its next event nobody looked. */
    untilMs: z.number().optional(),
    lag: z.string(),
    member: z.string(),
    receive: z.enum(['current', 'expired', 'defaulted', 'disabled', 'absent']),
    forwarding: z.boolean(),
  }),
  z.object({ type: z.literal('action'), atMs: z.number(), text: z.string() }),
  z.object({ type: z.literal('log'), atMs: z.number(), text: z.string() }),
]);

/** The frames of one traffic check, by the port that they left on. */
const trafficCounts = z.object({
  step: z.string(),
  family: z.enum(['ipv4', 'ipv6']),
  sent: z.number(),
  lost: z.number(),
  duplicated: z.number(),
  tolerance: z.number(),
  /** `expected` is the port's even share: 0 where nothing should leave. */
  ports: z.array(z.object({ port: z.string(), lag: z.string().optional(), frames: z.number(), expected: z.number() })),
});

const measurement = z.object({ name: z.string(), lag: z.string().optional(), value: z.number(), unit: z.string() });

const caseResult = z.object({
  /** Such as `fallback/silent-peer`. */
  id: z.string(),
  /** The id, then the wave. Unique on its testbed. */
  title: z.string(),
  testbed: z.string(),
  file: z.string(),
  line: z.number(),
  lags: z.array(z.string()),
  /** `failed` is the switch's doing and `error` the testbed's. `unfinished` was interrupted or never began. */
  status: z.enum(['passed', 'failed', 'known-failure', 'error', 'skipped', 'unfinished']),
  /** Why, for any status but `passed`. */
  message: z.string().optional(),
  /** What the case did not check, and why. The message repeats it. */
  leftOut: z.array(z.string()).optional(),
  startedAt: time,
  durationMs: z.number(),
  /** The part of the duration spent waiting for LACP's own timers. */
  lacpTimerMs: z.number(),
  /** The part spent on the switch's and its peers' own delays. The first release wrote none. */
  switchMs: z.number().optional(),
  /** The rest, which is lagrun's: its looks, frames, holds and logs. */
  overheadMs: z.number().optional(),
  rerun: z.string(),
  /** Opens the case in Playwright's report: `playwright/index.html#?testId=...`. */
  playwrightId: z.string(),
  /** Files kept for the case, such as a pcap, relative to the report's folder. */
  files: z.array(z.string()),
  checks: z.array(check),
  measurements: z.array(measurement),
  timeline: z.array(timelineEvent),
  traffic: z.array(trafficCounts),
});

const testbedResult = z.object({
  name: z.string(),
  topology: z.string(),
  host: z.string(),
  hwsku: z.string(),
  platform: z.string(),
  asic: z.string(),
  osVersion: z.string(),
  seed: z.number(),
  lags: z.array(
    z.object({
      name: z.string(),
      peer: z.string().optional(),
      minLinks: z.number(),
      fallback: z.boolean(),
      members: z.array(z.object({ port: z.string(), peerPort: z.string().optional(), ptfIndex: z.number() })),
    }),
  ),
  restore: z.object({
    /** `unknown`: a device could not be read afterwards. */
    status: z.enum(['unchanged', 'changed', 'unknown']),
    differences: z.array(z.string()),
    /** What a dead run had left, and this one undid before it began. */
    recovered: z.array(z.string()),
  }),
  /** What went wrong outside any case. */
  problems: z.array(z.string()),
});

export const resultsSchema = z.object({
  version: z.literal(RESULTS_VERSION),
  lagrunVersion: z.string(),
  profile: z.string(),
  startedAt: time,
  durationMs: z.number(),
  exitCode: z.number(),
  /** What the run was doing. Only a run that had not ended has it, and then `exitCode` is 3. */
  inProgress: z.string().optional(),
  /** One, or several after `lagrun merge`. */
  testbeds: z.array(testbedResult),
  cases: z.array(caseResult),
});

export type Results = z.infer<typeof resultsSchema>;
export type TestbedResult = z.infer<typeof testbedResult>;
export type CaseResult = z.infer<typeof caseResult>;
export type CheckResult = z.infer<typeof check>;
export type TimelineEvent = z.infer<typeof timelineEvent>;
export type TrafficCounts = z.infer<typeof trafficCounts>;
export type Measurement = z.infer<typeof measurement>;
