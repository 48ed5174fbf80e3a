import { parseAddress, parsePrefix } from '../../model/addresses.js';
import type { Announcements, BgpSession } from '../roles.js';
import { READ_BGP as FRR, parseAdvertised, parseBgp, readAdvertised } from './frr.js';
import type { Command, Shell } from './shell.js';

const BIRD: Command = ['birdc', 'show', 'protocols', 'all'];

/** BIRD works out the time of a change afresh for each answer, so it wavers by a millisecond. */
const SAME_MOMENT_S = 0.1;

interface BirdSession extends Omit<BgpSession, 'drops'> {
  protocol: string;
  /** When it last changed state, in seconds of the day. NaN once BIRD gives only a date. */
  since: number;
}

/** Reads `show protocols all`, of BIRD 1 or 2. */
function parseBird(text: string): BirdSession[] {
  return text.split(/\n(?=\S)/).flatMap((block) => {
    const address = parseAddress(/^\s+Neighbor address:\s+([^\s%]+)/m.exec(block)?.[1] ?? '');
    if (address === undefined) return [];
    const [, hours, minutes, seconds] = /^.* (\d\d):(\d\d):([\d.]+) /.exec(block) ?? [];
    const imported = [...block.matchAll(/^\s+Routes:\s+(\d+) imported/gm)].map(([, count]) => Number(count));
    return {
      address,
      protocol: block.slice(0, block.search(/\s/)),
      established: /^\s+BGP state:\s+Established/m.test(block),
      prefixesReceived: imported.reduce((sum, count) => sum + count, 0),
      since: Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds),
    };
  });
}

/** Reads `show route export PROTOCOL all`. */
function parseBirdRoutes(text: string): Announcements {
  return new Map(
    text.split(/\n(?=\S)/).flatMap((block) => {
      const prefix = parsePrefix(/^\S+\/\d+/.exec(block)?.[0] ?? '');
      return prefix ? [[prefix, /^\s+(?:BGP\.as_path|bgp_path): *(.*)/m.exec(block)?.[1] ?? ''] as const] : [];
    }),
  );
}

/** Whichever of BIRD and FRR a host runs. */
export class RoutingDaemon {
  /** Once one has answered, its silence is an error. */
  private command: Command | undefined;
  private readonly seen = new Map<string, { since: number; drops: number }>();

  constructor(private readonly shell: Shell) {}

  /** Undefined when neither answers. */
  async sessions(): Promise<BgpSession[] | undefined> {
    const text = this.command ? await this.shell.readOne(this.command) : await this.find();
    if (text === undefined) return undefined;
    if (this.command === FRR) return parseBgp(text, this.shell.name);
    return parseBird(text).map(({ since, protocol: _, ...session }) => ({
      ...session,
      drops: this.drops(session.address, since),
    }));
  }

  /** Undefined when neither answers. */
  async announcedTo(address: string): Promise<Announcements | undefined> {
    if (!this.command && (await this.find()) === undefined) return undefined;
    if (this.command === FRR)
      return parseAdvertised(await this.shell.readOne(readAdvertised(address)), this.shell.name);
    const session = parseBird(await this.shell.readOne(BIRD)).find((one) => one.address === address);
    if (!session?.established) return new Map();
    return parseBirdRoutes(await this.shell.readOne(['birdc', `show route export '${session.protocol}' all`]));
  }

  private async find(): Promise<string | undefined> {
    for (const command of [BIRD, FRR]) {
      const text = (await this.shell.read([command])).optional(command);
      // Without bgpd, vtysh succeeds and says so in words.
      if (text === undefined || (command === FRR && !text.startsWith('{'))) continue;
      this.command = command;
      return text;
    }
    return undefined;
  }

  /** BIRD does not count drops, so the changes of state between readings stand for them. */
  private drops(address: string, since: number): number {
    const last = this.seen.get(address) ?? { since, drops: 0 };
    const drops = last.drops + Number(Math.abs(since - last.since) > SAME_MOMENT_S);
    this.seen.set(address, { since, drops });
    return drops;
  }
}
