import { familyOf } from '../model/addresses.js';
import type { ModeEntry, ModeProblem, Stack } from './model.js';
import { type BondingOptions, bondingOptions, miimonOf, type TeamdOptions, teamdOptions } from './options.js';

const MAX_ARP_TARGETS = 16;

type Path = ModeProblem['path'];
type Allowed<Options, Name> = { [Option in keyof Options]?: readonly Name[] };

const either = new Intl.ListFormat('en-GB', { type: 'disjunction' });

/** The options that are set though the runner, watch or mode `name` does not take them. */
function misplaced<Options extends object>(
  options: Options,
  allowed: Allowed<Options, string>,
  noun: string,
  name: string,
  path: Path = [],
): ModeProblem[] {
  return (Object.keys(allowed) as (keyof Options & string)[]).flatMap((option) => {
    const takers = allowed[option] ?? [];
    if (options[option] === undefined || takers.includes(name)) return [];
    const message = `applies only to the ${noun} ${either.format(takers)}, not ${name}. Remove it, or change the ${noun}`;
    return [{ path: [...path, option], message }];
  });
}

const problemIf = (broken: unknown, path: Path, message: string): ModeProblem[] => (broken ? [{ path, message }] : []);

const pings = ['arp_ping', 'nsna_ping'];
const lacp = ['lacp'];
const runnerTakes = {
  tx_hash: ['lacp', 'loadbalance'],
  active: lacp,
  fast_rate: lacp,
  min_ports: lacp,
  sys_prio: lacp,
  agg_select_policy: lacp,
};
const portTakes = { prio: ['activebackup', 'lacp'], sticky: ['activebackup', 'lacp'], lacp_prio: lacp };
const watchTakes = {
  delay_up: ['ethtool'],
  delay_down: ['ethtool'],
  interval: pings,
  init_wait: pings,
  missed_max: pings,
  target_host: pings,
  source_host: ['arp_ping'],
  validate_active: ['arp_ping'],
  validate_inactive: ['arp_ping'],
  send_always: ['arp_ping'],
};

function teamdProblems({ runner, link_watch: watch, ports = [] }: TeamdOptions): ModeProblem[] {
  const problems = [
    ...misplaced(runner, runnerTakes, 'runner', runner.name, ['runner']),
    ...ports.flatMap((port, index) => misplaced(port, portTakes, 'runner', runner.name, ['ports', index])),
    ...ports.flatMap((port, index) =>
      (['prio', 'sticky'] as const).flatMap((option) =>
        problemIf(
          port[option] !== undefined && runner.name === 'lacp' && runner.agg_select_policy !== 'port_config',
          ['ports', index, option],
          'has no effect with the runner lacp unless agg_select_policy is port_config. Set that, or remove it',
        ),
      ),
    ),
  ];
  if (!watch) return problems;
  const family = watch.name === 'arp_ping' ? 'ipv4' : 'ipv6';
  return [
    ...problems,
    ...misplaced(watch, watchTakes, 'link watch', watch.name, ['link_watch']),
    ...problemIf(
      runner.name === 'lacp' && watch.name !== 'ethtool',
      ['link_watch', 'name'],
      'must be ethtool with the runner lacp, whose ports pass no ping until they are up',
    ),
    ...problemIf(
      watch.name !== 'ethtool' && watch.target_host && familyOf(watch.target_host) !== family,
      ['link_watch', 'target_host'],
      `must be an ${family === 'ipv4' ? 'IPv4' : 'IPv6'} address with ${watch.name}. Remove it to ping the neighbour`,
    ),
  ];
}

const withPrimary = ['active-backup', 'balance-tlb', 'balance-alb'] as const;
const withArp = ['balance-rr', 'active-backup', 'balance-xor', 'broadcast'] as const;
const modeTakes: Allowed<BondingOptions, BondingOptions['mode']> = {
  xmit_hash_policy: ['balance-xor', '802.3ad', 'balance-tlb', 'balance-alb'],
  packets_per_slave: ['balance-rr'],
  tlb_dynamic_lb: ['balance-tlb', 'balance-alb'],
  lacp_rate: ['802.3ad'],
  min_links: ['802.3ad'],
  ad_select: ['802.3ad'],
  primary: withPrimary,
  primary_reselect: withPrimary,
  arp_interval: withArp,
  arp_ip_target: withArp,
  arp_validate: withArp,
  arp_missed_max: withArp,
};

function bondingProblems(options: BondingOptions): ModeProblem[] {
  const wrongMode = misplaced(options, modeTakes, 'mode', options.mode);
  if (wrongMode.length > 0) return wrongMode;
  const { arp_interval: arpInterval, arp_ip_target: targets = [] } = options;
  const miimon = miimonOf(options);
  return [
    ...problemIf(miimon && arpInterval, ['arp_interval'], 'cannot be used with miimon. Keep one of the two monitors'),
    ...problemIf(
      miimon === 0 && !arpInterval,
      ['miimon'],
      'is 0, so nothing would notice a failed member. Set it above 0, or set arp_interval',
    ),
    ...(['updelay', 'downdelay'] as const).flatMap((delay) => {
      const ms = options[delay];
      if (!ms) return [];
      if (!miimon) return [{ path: [delay], message: 'needs the MII monitor. Use miimon, or remove it' }];
      const rounded = ms - (ms % miimon);
      const message = `must be a multiple of miimon, or the kernel rounds it down. Use ${rounded} or ${rounded + miimon}`;
      return problemIf(rounded !== ms, [delay], message);
    }),
    ...(['arp_ip_target', 'arp_validate', 'arp_missed_max'] as const).flatMap((option) =>
      problemIf(
        options[option] && options[option] !== 'none' && !arpInterval,
        [option],
        'needs the ARP monitor. Set arp_interval, or remove it',
      ),
    ),
    ...problemIf(
      targets.length > MAX_ARP_TARGETS,
      ['arp_ip_target'],
      `has more than the kernel's limit of ${MAX_ARP_TARGETS} addresses. Remove some`,
    ),
    ...problemIf(new Set(targets).size < targets.length, ['arp_ip_target'], 'has an address twice. Remove one'),
    ...problemIf(
      options.mode === 'balance-alb' && options.xmit_hash_policy && options.tlb_dynamic_lb !== 0,
      ['xmit_hash_policy'],
      'has no effect with the mode balance-alb unless tlb_dynamic_lb is 0. Set that, or remove it',
    ),
    ...problemIf(
      options.primary_reselect && !options.primary,
      ['primary_reselect'],
      'has no effect without a primary. Set primary, or remove it',
    ),
  ];
}

const stackKeys = { teamd: Object.keys(teamdOptions.shape), bonding: Object.keys(bondingOptions.shape) };

function entryProblems(stack: Stack, entry: ModeEntry): ModeProblem[] {
  const other = stack === 'teamd' ? 'bonding' : 'teamd';
  const foreign = Object.keys(entry).filter((key) => stackKeys[other].includes(key));
  const message = `is an option of ${other}, not of ${stack}, which takes ${stackKeys[stack].join(', ')}`;
  if (foreign.length > 0) return foreign.map((key) => ({ path: [key], message }));
  const { runner, mode } = entry;
  if (runner) return teamdProblems({ ...entry, runner });
  if (mode) return bondingProblems({ ...entry, mode });
  return [{ path: [stack === 'teamd' ? 'runner' : 'mode'], message: 'is missing' }];
}

/** The rules that `dut.modes` breaks on a DUT of this stack. One without a stack takes no modes. */
export function modeProblems(stack: Stack | undefined, entries: readonly ModeEntry[]): ModeProblem[] {
  if (!stack) return [{ path: [], message: 'is only for a DUT of kind teamd or bonding. Remove it' }];
  return entries.flatMap((entry, index) => {
    const isRepeated = entry.name && entries.findIndex(({ name }) => name === entry.name) < index;
    return [
      ...entryProblems(stack, entry),
      ...problemIf(isRepeated, ['name'], 'is the name of an earlier mode too. Choose another'),
    ].map(({ path, message }) => ({ path: [index, ...path], message }));
  });
}
