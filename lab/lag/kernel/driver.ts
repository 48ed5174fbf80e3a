import { existsSync } from 'node:fs';
import type { Machine } from '../../machine/machine.js';

/** Loads a driver into the host's kernel, unless it is there. */
export async function loadDriver(local: Machine, name: string, ...options: string[]): Promise<void> {
  if (!existsSync(`/sys/module/${name}`)) await local.run(['modprobe', name, ...options], `loading ${name}`);
}
