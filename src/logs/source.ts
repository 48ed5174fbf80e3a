import type { Host } from '../ssh/host.js';

/** Where a device keeps its logs. */
export interface LogSource {
  host: Host;
  /** Each file, with the `logger` tag that makes syslog route a marker into it. */
  files: { path: string; markerTag: string }[];
}
