import type { ExecResult } from '../../ssh/host.js';
import { Shell, withExitCodes } from '../linux/shell.js';

export type { Command } from '../linux/shell.js';

const READS_AT_ONCE = 8;

/** How commands reach a SONiC switch, where reading needs no root. */
export class SonicShell extends Shell {
  protected override readonly asRoot = 'sudo -n';
  protected override readonly preamble = 'unset SONIC_CLI_IFACE_MODE; ';

  /**
   * `docker exec`, which vtysh is too, is slow and swallows stdin. Shared among the stages of one pipeline, reads
   * run side by side, and each stage passes on what came before it, so the outputs stay whole and in order.
   */
  protected override readLines(lines: readonly string[]): Promise<ExecResult> {
    const share = Math.ceil(lines.length / READS_AT_ONCE);
    const stages = Array.from({ length: Math.ceil(lines.length / share) }, (_, stage) => {
      const own = withExitCodes(lines.slice(stage * share, (stage + 1) * share));
      return `{ out=$(exec </dev/null; ${own}); ${stage > 0 ? 'cat; ' : ''}printf %s "$out"; }`;
    });
    return this.host.exec(this.preamble + stages.join(' | '), { quiet: true });
  }
}
