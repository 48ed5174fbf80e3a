import { type Host, ROOT_SHELL } from '../ssh/host.js';
import { type Deadline, waitUntil } from '../util/deadline.js';
import { TestbedError } from '../util/errors.js';
import type { Finding } from './finding.js';

const READ_BOOT = 'cat /proc/sys/kernel/random/boot_id /proc/uptime';
const READ_CAUSE = 'cat /host/reboot-cause/previous-reboot-cause.json';
const RECONNECT_GAP_MS = 500;

export interface Boot {
  id: string;
  uptimeSeconds: number;
}

export async function readBoot(host: Host): Promise<Boot> {
  const [id = '', uptime = ''] = (await host.run(READ_BOOT, { quiet: true, inShell: ROOT_SHELL })).split('\n');
  return { id, uptimeSeconds: Number.parseFloat(uptime) };
}

/** SONiC records why it last started. Other hosts do not. */
async function causeOf(host: Host): Promise<string | undefined> {
  const { stdout } = await host.exec(READ_CAUSE);
  return /"cause": *"([^"]+)"/.exec(stdout)?.[1];
}

/**
 * Says whether the DUT has restarted since `before`. One that does not answer is waited for, since only it can tell a
 * restart from a fault of the network. Gives no finding if it stays away.
 */
export async function rebootFindings(host: Host, before: Boot, deadline: Deadline): Promise<Finding[]> {
  const read = () =>
    readBoot(host).catch(async (error: unknown) => {
      if (!(error instanceof TestbedError)) throw error;
      await deadline.pause(undefined, RECONNECT_GAP_MS);
      return undefined;
    });
  const now = await waitUntil(read, (boot) => boot !== undefined, deadline);
  if (!now) return [];
  const expected = 'the DUT up throughout';
  if (now.id === before.id && now.uptimeSeconds >= before.uptimeSeconds) {
    return [{ name: 'no-reboot', ok: true, expected, seen: expected }];
  }
  const cause = await causeOf(host).catch(() => undefined);
  const seen = `a reboot: it has been up for ${Math.round(now.uptimeSeconds)} s${cause ? `, and gives the cause as ${cause}` : ''}`;
  return [{ name: 'no-reboot', ok: false, expected, seen }];
}
