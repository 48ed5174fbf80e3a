import { z } from 'zod';
import { modesSchema, type Stack } from '../linux-modes/model.js';
import { modeProblems } from '../linux-modes/rules.js';

export const TESTBED_VERSION = 1;

export const text = z.string().trim().min(1);
const file = text.describe('A path, relative to the testbed file');
export const variable = text.regex(/^[A-Za-z_]\w*$/, 'must be the name of an environment variable, not its value');

const loginFields = {
  host: text
    .regex(/^[^\s@/]*$/, 'must be only a host name or address, without a user or a URL')
    .describe('Host name or address'),
  port: z.int().min(1).max(65535).default(22),
  user: text,
  key: file.optional().describe('Private key file'),
  passphraseEnv: variable.optional().describe("Environment variable that holds the key's passphrase"),
  passwordEnv: variable.optional().describe('Environment variable that holds the password'),
  agent: z.boolean().optional().describe('Use the SSH agent; the default when there is no key or password'),
  hostKey: text.optional().describe('Pinned host key: "ssh-ed25519 AAAA..." or "SHA256:..."'),
  knownHosts: file.optional().describe('known_hosts file; the default is ~/.ssh/known_hosts'),
  skipHostKeyCheck: z.boolean().optional().describe('Accept any host key'),
};
const jumpHost = z.strictObject(loginFields);
const login = z.strictObject({
  ...loginFields,
  jump: jumpHost.optional().describe('Reach the device through this host'),
});

export type RoleName = 'dut' | 'peer' | 'fanout';

interface RoleFormat {
  /** Its own keys in the testbed file. Each must be optional, since every kind in that role accepts it. */
  fields?: z.ZodRawShape;
}

/** What the testbed file's format takes from a kind of device. */
export interface KindFormat {
  /** The value of `kind`. */
  name: string;
  /** `stack` is the one whose modes it can run. */
  dut?: RoleFormat & { stack?: Stack };
  peer?: RoleFormat;
  fanout?: RoleFormat;
}

/** A device in this role. One object serves all kinds, because the YAML loader reads each value by a single shape. */
function deviceIn(role: RoleName, kinds: readonly KindFormat[]) {
  const able = kinds.filter((kind) => kind[role]);
  const names = able.map(({ name }) => name);
  const fields: object = Object.assign({}, ...able.map((kind) => kind[role]?.fields));
  return login.extend({ kind: z.enum(names).default(names[0] ?? ''), ...fields });
}

const dut = (kinds: readonly KindFormat[]) =>
  deviceIn('dut', kinds)
    .extend({ modes: modesSchema.optional() })
    .superRefine(({ kind, modes }, context) => {
      const stack = kinds.find(({ name }) => name === kind)?.dut?.stack;
      for (const { path, message } of modes ? modeProblems(stack, modes) : []) {
        context.addIssue({ code: 'custom', path: ['modes', ...path], message });
      }
    });

const peer = (kinds: readonly KindFormat[]) =>
  deviceIn('peer', kinds).extend({
    interfaces: z.record(text, text).optional().describe("The minigraph's port names mapped to the device's own"),
  });

const fanout = (kinds: readonly KindFormat[]) =>
  deviceIn('fanout', kinds).extend({
    ports: z.record(text, text).describe("The DUT's ports mapped to the fanout ports that they are cabled to"),
  });

const traffic = login.extend({
  ports: z.record(text, z.int().min(0)).optional().describe('DUT ports mapped to PTF indices, where not the usual'),
  maxRate: z.int().min(1).optional().describe('The most frames to send in a second'),
});

const platform = z.strictObject({
  hashesPorts: z.boolean().optional().describe('TCP and UDP ports are part of its hash'),
  counters: z.boolean().optional().describe('Its port counters count'),
  fastRate: z.boolean().optional().describe('A LAG can be set to the fast LACP rate'),
  retryCount: z.boolean().optional().describe("It has SONiC's LACP retry-count extension"),
  operStatusInStateDb: z.boolean().optional().describe("STATE_DB's oper_status of a LAG follows its carrier"),
  ignoresIngressPort: z.boolean().optional().describe('The port that a frame enters by is no part of its hash'),
  dropsOnIdleMember: z.boolean().optional().describe('It drops what enters by a member that does not forward'),
});

const seconds = z.number().min(1).max(86_400);
const deadlines = z.strictObject({
  lacp: seconds.default(10).describe("For a LAG's state, on top of LACP's own timers"),
  routes: seconds.optional().describe('For BGP and the routing table; the default is the hold time and 40'),
  forwarding: seconds.default(10).describe('For frames to follow the routing table'),
  change: seconds.default(60).describe("For SONiC's daemons to carry out one stage of a change"),
  asic: seconds.default(120).describe('For the ASIC to let go of a LAG, and for the route check at the end'),
  reboot: seconds.default(300).describe('For a DUT that stopped answering in a case to answer again'),
  limit: seconds.default(900).describe('The longest that progress can draw out any one wait'),
});
export type Deadlines = z.output<typeof deadlines>;
export const defaultDeadlines: Deadlines = deadlines.parse({});

const general = z.strictObject({
  version: z.literal(TESTBED_VERSION).describe('Format version'),
  name: text,
  topology: text.describe('t0, t1-lag and mini bring a route rule. Under any other name the neighbours are asked'),
  minigraph: file.optional().describe('Read from a SONiC DUT when absent'),
  portConfig: file.optional().describe('port_config.ini; read from a SONiC DUT when absent'),
  routeRule: file.optional().describe("What the peers announce, in place of the topology's own rule"),
  routeInfo: file.optional().describe('Expected routes in any route_info dialect, in place of a rule'),
  askNeighbours: z.boolean().optional().describe("Ask the neighbours for their routes, not the topology's own rule"),
  templates: file.optional().describe('A folder whose templates override the shipped ones'),
  tolerance: z.number().gt(0).lt(1).default(0.25).describe('How far a share of traffic may be from even'),
  mtu: z
    .int()
    .min(1280)
    .max(65_535)
    .optional()
    .describe("The DUT's configured MTU; the default is 9100 on SONiC, else 1500"),
  platform: platform.optional().describe("What the DUT can do, in place of lagrun's table of platforms and releases"),
  deadlines: deadlines.prefault({}).describe('Seconds to wait without progress'),
});

const logs = z.strictObject({
  defaults: z.boolean().default(true).describe("Use lagrun's own patterns too"),
  match: z.array(file).default([]),
  ignore: z.array(file).default([]),
  expect: z.array(file).default([]),
});

const knownIssue = z.strictObject({
  check: text.describe("A check's name, as its failure gives it"),
  reason: text,
  case: text.optional().describe('Only in this case, or in one variant of it, such as "lacp/rate (slow rate)"'),
  lags: z.array(text).optional().describe('Only on these LAGs'),
  releases: z
    .array(z.union([z.int().min(201709), z.literal('master')]))
    .optional()
    .describe('Only on these releases of SONiC, such as 202411'),
  family: z.enum(['ipv4', 'ipv6']).optional().describe('Only for frames or BGP sessions of this address family'),
  field: z
    .enum(['source', 'destination', 'sourcePort', 'destinationPort'])
    .optional()
    .describe('For hash-field, only where this field is varied'),
});

/** The format of a testbed file whose devices are of these kinds. */
export const testbedSchema = (kinds: readonly KindFormat[]) =>
  general.extend({
    dut: dut(kinds),
    traffic: traffic.optional(),
    peers: z.record(text, peer(kinds)).default({}).describe('By their names in the minigraph'),
    fanouts: z.record(text, fanout(kinds)).default({}),
    logs: logs.prefault({}),
    knownIssues: z.array(knownIssue).default([]),
  });

/** A loaded testbed file: defaults are filled in and paths are absolute. */
export type Testbed = z.output<ReturnType<typeof testbedSchema>>;
export type TestbedInput = z.input<ReturnType<typeof testbedSchema>>;
export type Login = z.output<typeof login>;
export type PeerSettings = Testbed['peers'][string];
export type FanoutSettings = Testbed['fanouts'][string];
export type KnownIssue = Testbed['knownIssues'][number];
