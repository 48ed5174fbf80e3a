// The daemon's end of assets/lab/team-monitor.pl.
import { createInterface } from 'node:readline';
import type { Duplex } from 'node:stream';
import type { Host } from '../../hosts/host.js';
import { readAsset } from '../../machine/assets.js';

/** One device's line to its teamd processes and to the team driver. */
export class TeamMonitor {
  /** The interface indices of the members that the driver uses. */
  readonly enabled = new Set<number>();
  private readonly waiting: { resolve(text: string): void; reject(error: Error): void }[] = [];

  private constructor(
    private readonly line: Duplex,
    onChange: () => void,
  ) {
    createInterface({ input: line }).on('line', (text) => {
      const [kind, index, value] = text.split(' ', 3);
      if (kind === 'ok') this.waiting.shift()?.resolve(text.slice('ok '.length));
      if (kind === 'error') this.waiting.shift()?.reject(new Error(`teamd: ${text}`));
      if (kind !== 'enabled') return;
      if (value === '1') this.enabled.add(Number(index));
      else this.enabled.delete(Number(index));
      onChange();
    });
  }

  /** It knows only of members that are added later. */
  static async start(host: Host, onChange: () => void): Promise<TeamMonitor> {
    const [script, socket] = ['/run/lab/team-monitor.pl', '/run/lab/team-monitor.sock'];
    host.write(script, readAsset('team-monitor.pl'));
    host.startService(['perl', script, socket]);
    return new TeamMonitor(await host.connect(socket), onChange);
  }

  /** What `teamdctl state dump` prints. */
  state(team: string): Promise<string> {
    return this.ask(`state ${team}`);
  }

  async setHash(interfaceIndex: string, program: Buffer): Promise<void> {
    await this.ask(`hash ${interfaceIndex} ${program.toString('hex')}`);
  }

  private ask(request: string): Promise<string> {
    this.line.write(`${request}\n`);
    return new Promise((resolve, reject) => this.waiting.push({ resolve, reject }));
  }
}
