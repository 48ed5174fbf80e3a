// The far end of each LAG as a Linux server's bond, in the forms that servers are configured with.
import { familyOf } from '../model/addresses.js';
import { type Lag, lagsOf } from '../model/lags.js';
import type { Topology } from '../model/topology.js';
import { fileName } from '../templates/configs.js';
import type { Templates } from '../templates/engine.js';
import { peerAddresses } from '../templates/peer-view.js';
import { InputError } from '../util/errors.js';
import { groupBy } from '../util/group.js';
import { whyUnfit } from './list.js';
import type { LagMode, ModeLag } from './model.js';
import { bondOptions } from './render.js';

export const serverFormats = ['system-role', 'slackware'] as const;
export type ServerFormat = (typeof serverFormats)[number];

export const SERVER_STACK = 'bonding';
type BondMode = Extract<LagMode, { stack: typeof SERVER_STACK }>;

interface Bond extends ModeLag {
  /** The switch's LAG that it faces. */
  faces: string;
  mode: BondMode;
}

/** Slackware looks at this many entries unless it is told of more. */
const SLACKWARE_NICS = 6;
const ROLE_LARGEST_NUMBER = 1_000_000;

/** As the kernel's dev_valid_name. */
const isLinuxName = (name: string) => Buffer.byteLength(name) < 16 && /^(?!\.\.?$)[^\s/:]+$/.test(name);

const lacpFor = ({ minLinks }: Lag): BondMode => ({
  stack: SERVER_STACK,
  name: '802.3ad',
  options: { mode: '802.3ad', lacp_rate: 'fast', min_links: minLinks, xmit_hash_policy: 'layer3+4' },
});

function bondFacing(lag: Lag, index: number, mode = lacpFor(lag)): Bond {
  return {
    name: `bond${index}`,
    faces: lag.name,
    mode,
    members: lag.members.flatMap(({ peerPort }) => peerPort ?? []),
    addresses: peerAddresses(lag.addresses, lag.neighbours),
    neighbours: lag.neighbours.map(({ localAddress }) => localAddress),
  };
}

/** The role has names and types of its own for some of the kernel's options, and lacks one. */
function roleOptions(bond: Bond): Record<string, unknown> {
  const { packets_per_slave, tlb_dynamic_lb, ...options } = bondOptions(bond.mode, bond);
  const [refused] =
    Object.entries(options).find(
      ([name, value]) => name === 'arp_missed_max' || (typeof value === 'number' && value > ROLE_LARGEST_NUMBER),
    ) ?? [];
  if (refused) {
    throw new InputError(`the network role cannot take the ${refused} of the mode ${bond.mode.name}; choose another`);
  }
  return {
    ...options,
    ...(packets_per_slave !== undefined && { packets_per_port: packets_per_slave }),
    ...(tlb_dynamic_lb !== undefined && { tlb_dynamic_lb: tlb_dynamic_lb === 1 }),
  };
}

function slackwareEntry(bond: Bond) {
  const inFamily = (family: string) => bond.addresses.filter((address) => familyOf(address) === family).join(' ');
  const options = Object.entries(bondOptions(bond.mode, bond)).map((option) => option.join(' '));
  return { nics: bond.members.join(' '), options: options.join(' | '), ipv4: inFamily('ipv4'), ipv6: inFamily('ipv6') };
}

function serverFile(
  format: ServerFormat,
  peer: string,
  bonds: readonly Bond[],
  templates: Templates,
): [string, string] {
  const values = (own: (bond: Bond) => object) =>
    bonds.map((bond) => ({ ...bond, mode: bond.mode.options.mode, ...own(bond) }));
  const stem = `${format}/${fileName(peer)}`;
  if (format === 'system-role') {
    const withOptions = values((bond) => ({ options: roleOptions(bond) }));
    return [`${stem}.yml`, templates.render('server/system-role.yml', { bonds: withOptions })];
  }
  const maxNics = bonds.length > SLACKWARE_NICS && bonds.length;
  const text = templates.render('server/rc.inet1.conf', { bonds: values(slackwareEntry), maxNics });
  return [`${stem}.rc.inet1.conf`, text];
}

/** A file for each peer that has a LAG, as its path and text. Without a `mode`, each bond runs LACP. */
export function serverFiles(topology: Topology, format: ServerFormat, templates: Templates, mode?: BondMode) {
  const warnings: string[] = [];
  const leaveOut = (lag: Lag, reason: string | undefined) => {
    if (reason) warnings.push(`${lag.name} was left out: ${reason}`);
    return reason !== undefined;
  };
  const lags = lagsOf(topology).filter(
    (lag) =>
      !leaveOut(lag, lag.peer === undefined ? 'its members do not all lead to one neighbour' : undefined) &&
      !leaveOut(lag, mode && whyUnfit(mode, bondFacing(lag, 0))),
  );
  if (lags.length === 0) throw new InputError(['no LAG is left for a server to face', ...warnings].join('; '));
  const files = groupBy(lags, ({ peer }) => peer?.toLowerCase()).map((own) => {
    const peer = own[0].peer ?? '';
    const bonds = own.map((lag, index) => bondFacing(lag, index, mode));
    for (const port of bonds.flatMap(({ members }) => members).filter((name) => !isLinuxName(name))) {
      warnings.push(`${peer}'s port ${JSON.stringify(port)} cannot be a Linux interface; put the server's own name in`);
    }
    return serverFile(format, peer, bonds, templates);
  });
  return { files, warnings };
}
