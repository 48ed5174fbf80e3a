import { readAsset } from '../machine/assets.js';
import type { LabPlan } from '../plan.js';
import type { Severity, Syslog } from '../surface.js';
import type { Host } from './host.js';

const DAEMON_FACILITY = 3 << 3;
const severityCodes: Record<Severity, number> = { err: 3, warning: 4, notice: 5, info: 6, debug: 7 };
const ROTATION_CHECK_MS = 600_000;

/** Starts rsyslog and log rotation on the DUT: as SONiC sets them up, or as Debian does on a plain host. */
export async function startSyslog(dut: Host, { plain, guest }: Pick<LabPlan, 'plain' | 'guest'>): Promise<Syslog> {
  // The host's own kernel log is none of the lab's business.
  const parts = plain ? [...(guest ? ['rsyslog-kernel.conf'] : []), 'rsyslog-plain.conf'] : ['rsyslog.conf'];
  dut.write('/etc/rsyslog.conf', parts.map(readAsset).join('\n'));
  dut.write('/etc/logrotate.conf', 'include /etc/logrotate.d\n');
  dut.write('/etc/logrotate.d/rsyslog', readAsset('logrotate.conf'));
  const files = ['syslog', 'teamd.log', 'auth.log', 'frr/bgpd.log', 'frr/zebra.log'].map((name) => `/var/log/${name}`);
  for (const file of files) dut.write(file, '', 0o640);
  await dut.run(['chgrp', 'adm', ...files]);

  // A switch goes on without its syslog, and loses what is logged meanwhile.
  dut.start(['rsyslogd', '-n', '-i', '/run/rsyslogd.pid']);
  const socket = await dut.connect('/run/lab/syslog.sock');
  socket.on('error', () => {});
  setInterval(() => dut.start(['logrotate', '/etc/logrotate.conf']), ROTATION_CHECK_MS);

  const hostname = dut.hostname.replace(/[^\w.-]/g, '-');
  return (severity, tag, message) => {
    const header = `<${DAEMON_FACILITY | severityCodes[severity]}>${new Date().toISOString()} ${hostname}`;
    socket.write(`${header} ${tag}: ${message.replaceAll('\n', ' ')}\n`);
  };
}
