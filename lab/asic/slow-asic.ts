import type { SlowAsic } from '../dataplane.js';
import type { KernelWatch } from '../network/kernel-watch.js';
import type { KernelTables } from './kernel-tables.js';
import { type RouteChange, RouteQueue } from './route-queue.js';

const STEP_MS = 150;
/** A refusal is expected while an interface goes. One that lasts this many steps is a fault of the lab. */
const MAX_REFUSALS = 200;

/**
 * Copies the routing table to the forwarding table at a set rate. It reads whole tables, because the kernel sends no
 * notice of the routes that it drops along with a device or an address.
 */
export class PacedAsic implements SlowAsic {
  private readonly queue = new RouteQueue();
  private readonly stale = { main: false, forwarding: false };
  /** Changes that have left the queue, or have yet to be read into it. */
  private underWay = 0;
  private refusals = 0;
  /** The time up to which the rate has been used. */
  private spentUntil = 0;

  constructor(
    private readonly tables: Pick<KernelTables, 'readMain' | 'readForwarding' | 'write' | 'divert'>,
    private readonly routesPerSecond: number,
  ) {}

  backlog(): number {
    return this.queue.backlog + this.underWay || Number(this.stale.main);
  }

  routesThrough(name: string): number {
    return this.queue.routesThrough(name);
  }

  /** Makes the first copy at once. */
  async start(watch: KernelWatch): Promise<void> {
    watch.on('routes', () => Object.assign(this.stale, { main: true }));
    watch.on('interfaces', () => this.doubtBoth());
    this.queue.follow(await this.tables.readMain());
    await this.tables.write(this.queue.take(Number.POSITIVE_INFINITY));
    await this.tables.divert();
    const repeat = () => setTimeout(() => this.step().then(repeat), STEP_MS).unref();
    repeat();
  }

  private doubtBoth(): void {
    Object.assign(this.stale, { main: true, forwarding: true });
  }

  private async step(): Promise<void> {
    const { queue, tables } = this;
    const { main, forwarding } = this.stale;
    Object.assign(this.stale, { main: false, forwarding: false });
    const wasIdle = queue.backlog === 0;
    this.underWay = Number(main && wasIdle);
    if (main) queue.follow(await tables.readMain());
    if (wasIdle) this.spentUntil = performance.now();
    const repairs = forwarding ? queue.repairs(await tables.readForwarding()) : [];
    const due = queue.take(Math.floor(((performance.now() - this.spentUntil) * this.routesPerSecond) / 1000));
    this.spentUntil += (due.length * 1000) / this.routesPerSecond;
    await this.write([...repairs, ...due]);
    this.underWay = 0;
  }

  private async write(changes: RouteChange[]): Promise<void> {
    this.underWay = changes.length;
    try {
      await this.tables.write(changes);
      this.refusals = 0;
    } catch (error) {
      if (++this.refusals > MAX_REFUSALS) throw error;
      this.doubtBoth();
    }
  }
}
