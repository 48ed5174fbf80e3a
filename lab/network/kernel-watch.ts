import { EventEmitter } from 'node:events';
import { readFileSync } from 'node:fs';
import { packagePath } from '../../src/util/paths.js';
import type { Host } from '../hosts/host.js';

const SCRIPT = '/run/kernel-watch.pl';
const SOCKET = '/run/kernel-watch.sock';

/** Says that a host's interfaces (with their addresses) or its main routing table have changed, but not how. */
export type KernelWatch = EventEmitter<{ interfaces: []; routes: [] }>;

export async function watchKernel(host: Host): Promise<KernelWatch> {
  const watch: KernelWatch = new EventEmitter();
  host.write(SCRIPT, readFileSync(packagePath('assets/lab', 'kernel-watch.pl'), 'utf8'));
  host.startService(['perl', SCRIPT, SOCKET]);
  (await host.connect(SOCKET)).on('data', (letters: Buffer) => {
    if (letters.includes('i')) watch.emit('interfaces');
    if (letters.includes('r')) watch.emit('routes');
  });
  return watch;
}
