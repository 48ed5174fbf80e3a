import type { Host } from '../ssh/host.js';

/** Stands for a path where the log is systemd's journal. It is then the only one. */
export const JOURNAL = 'the journal';

/** Where a device keeps its logs. */
export interface LogSource {
  host: Host;
  /** Each file, with the `logger` tag that makes syslog route a marker into it. */
  files: { path: string; markerTag: string }[];
}
