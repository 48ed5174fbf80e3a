import { Shell } from '../linux/shell.js';

export type { Command } from '../linux/shell.js';

const READS_AT_ONCE = 16;

// teamdctl and vtysh are slow `docker exec` wrappers that swallow stdin. As stages of one pipeline they run side by
// side, and each passes on what came before it, so the outputs stay whole and in order.
const READER = `r() { out=$("$@" </dev/null); code=$?; cat; printf '%s\\036%s\\036' "$out" "$code"; }`;

/** How commands reach a SONiC switch, where reading needs no root. */
export class SonicShell extends Shell {
  protected override readonly asRoot = 'sudo -n';
  protected override readonly preamble = 'unset SONIC_CLI_IFACE_MODE; ';

  protected override reader(lines: readonly string[]): string {
    const stages = lines.map((line, index) => `${index % READS_AT_ONCE === 0 ? '; :' : ''} | r ${line}`);
    return `${this.preamble}${READER}${stages.join('')}`;
  }
}
