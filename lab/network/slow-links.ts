import type { Host } from '../hosts/host.js';
import type { KernelWatch } from './kernel-watch.js';

/**
 * From now on, a port has link only `delayMs` after it gets carrier. Until then the kernel holds it dormant, which LACP
 * and zebra take for down.
 */
export async function slowLinks(host: Host, ports: string[], delayMs: number, watch: KernelWatch): Promise<void> {
  /** For each dormant port, its count of carrier changes, by which a flap starts the wait anew. */
  const waiting = new Map<string, { changes: string; timer: NodeJS.Timeout }>();

  async function look(port: string): Promise<void> {
    const dormant = (await host.attribute(port, 'operstate')) === 'dormant';
    const changes = dormant ? await host.attribute(port, 'carrier_changes') : undefined;
    if (changes === waiting.get(port)?.changes) return;
    clearTimeout(waiting.get(port)?.timer);
    waiting.delete(port);
    if (changes === undefined) return;
    // The kernel ignores this for a port that has lost its carrier again.
    const timer = setTimeout(() => host.ip([`link set dev ${port} state up`]), delayMs);
    waiting.set(port, { changes, timer });
  }

  let looking: Promise<unknown> = Promise.resolve();
  watch.on('interfaces', () => {
    looking = looking.then(() => Promise.all(ports.map(look)));
  });
  await host.ip(ports.map((port) => `link set dev ${port} mode dormant`));
}
