import { z } from 'zod';
import { naturalCompare } from '../../util/natural-order.js';
import { parseJson } from '../parse.js';
import { hasCarrier } from './interfaces.js';
import type { Command } from './shell.js';

export const READ_LINKS: Command = ['ip', '-d', '-j', 'link', 'show'];

const details = z.record(z.string(), z.unknown()).default({});

const linkSchema = z.object({
  ifindex: z.number(),
  ifname: z.string(),
  flags: z.array(z.string()),
  mtu: z.number(),
  address: z.string().default(''),
  master: z.string().optional(),
  /** The device that a VLAN or the like sits on. */
  link: z.string().nullish(),
  txqlen: z.number().default(0),
  ifalias: z.string().default(''),
  inet6_addr_gen_mode: z.string().optional(),
  xdp: z.unknown().optional(),
  linkinfo: z.object({ info_kind: z.string().optional(), info_data: details, info_slave_data: details }).prefault({}),
});

export type Link = z.output<typeof linkSchema> & { up: boolean; carrier: boolean };
export type Links = ReadonlyMap<string, Link>;

/** Reads the output of READ_LINKS. */
export function parseLinks(text: string, device: string): Links {
  return new Map(
    parseJson(z.array(linkSchema), text, `${device}: ip -d -j link`).map((link) => [
      link.ifname,
      { ...link, up: link.flags.includes('UP'), carrier: hasCarrier(link.flags) },
    ]),
  );
}

/** In natural order. */
export function membersOf(links: Links, lag: string): Link[] {
  return [...links.values()].filter(({ master }) => master === lag).sort((a, b) => naturalCompare(a.ifname, b.ifname));
}
