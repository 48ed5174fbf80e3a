import { USER_SHELL } from '../../ssh/host.js';
import { groupBy } from '../../util/group.js';
import { type Answers, type Command, Shell, withExitCodes } from '../linux/shell.js';

export type { Command } from '../linux/shell.js';

const READS_AT_ONCE = 8;
/** teamdctl is quick, and a stage of a pipeline costs about as much as one call. */
const CALLS_PER_STAGE = 8;

/** On the host these are wrappers round `docker exec`, which is slow, and audited on many testbeds. */
const CONTAINER_OF = new Map([
  ['teamdctl', 'teamd'],
  ['vtysh', 'bgp'],
]);

/**
 * Many of SONiC's programs are Python, and slow to start. Shared among the stages of one pipeline, reads run side by
 * side, and each stage passes on what came before it, so the outputs stay whole and in order.
 */
function sideBySide(lines: readonly string[], leastShare = 1): string {
  if (lines.length <= leastShare) return withExitCodes(lines);
  const share = Math.max(leastShare, Math.ceil(lines.length / READS_AT_ONCE));
  const stages = Array.from({ length: Math.ceil(lines.length / share) }, (_, stage) => {
    const own = withExitCodes(lines.slice(stage * share, (stage + 1) * share));
    return stage > 0 ? `{ out=$(exec </dev/null; ${own}); cat; printf %s "$out"; }` : `{ ${own}; } </dev/null`;
  });
  return stages.join(' | ');
}

/** How commands reach a SONiC switch, where reading needs no root. */
export class SonicShell extends Shell {
  protected override readonly asRoot = 'sudo -n';
  protected override readonly preamble = 'unset SONIC_CLI_IFACE_MODE; ';

  /** What runs in a container goes to a shell that stays open there. */
  override async read(commands: readonly Command[]): Promise<Answers> {
    const containerOf = ([program = '']: Command) => CONTAINER_OF.get(program);
    const parts = groupBy([...commands], containerOf).map((own) => {
      const container = containerOf(own[0]);
      return container
        ? this.readIn(`exec docker exec -i ${container} sh`, own, {
            join: (lines) => sideBySide(lines, CALLS_PER_STAGE),
            mayNotStart: true,
          })
        : this.readIn(USER_SHELL, own, { join: (lines) => this.preamble + sideBySide(lines) });
    });
    return (await Promise.all(parts)).reduce((all, more) => all.with(more));
  }
}
