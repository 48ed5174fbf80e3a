import { installPrograms } from './access/relay.js';
import type { Dataplane } from './dataplane.js';
import type { Host } from './hosts/host.js';
import type { LabPlan } from './plan.js';
import { createSonicSurface } from './sonic/index.js';
import type { Syslog } from './surface.js';

export async function startSonic(plan: LabPlan, host: Host, dataplane: Dataplane, syslog: Syslog): Promise<void> {
  const writeFile = async (path: string, text: string) => host.write(path, text);
  const surface = createSonicSurface({ ...plan, dataplane, syslog, writeFile, realTeamd: plan.engine === 'teamd' });
  await installPrograms(host, surface);
  await surface.start();
}
