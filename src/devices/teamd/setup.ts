import { posix } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { z } from 'zod';
import { orUndefined } from '../../util/errors.js';
import { interfaceName } from '../linux/interfaces.js';
import type { Links } from '../linux/links.js';
import { type Answers, type Command, script } from '../linux/shell.js';
import type { FoundSetup } from '../linux/stack.js';
import { parseJson } from '../parse.js';
import { parseTeamdArguments } from './command-line.js';
import { dump } from './lag-reader.js';

/** The variables that decide what a teamd loads, and where it logs. */
const VARIABLE = /^(LD_LIBRARY_PATH|TEAM_LOG_OUTPUT)=/;
const PROGRAM = /^(\/.*\/)?teamd$/;

export const configSchema = z.looseObject({
  runner: z.looseObject({}).default({}),
  ports: z.record(z.string(), z.looseObject({})).default({}),
});
export type TeamdConfig = z.output<typeof configSchema>;

/** A journal can make lagrun start teamd with other options, but no other program. */
export const teamdSetupSchema = z.strictObject({
  program: z.string().regex(PROGRAM, 'is not teamd'),
  /** Where a program without a path was found. */
  folder: z.string().startsWith('/'),
  environment: z.array(z.string().regex(VARIABLE)),
  args: z.array(z.string()).refine((args) => parseTeamdArguments(args) !== undefined, "are not teamd's"),
  /** The ports that it adds when it starts. */
  takes: z.array(interfaceName),
  /** As it runs, with the ports that were configured later. */
  config: configSchema,
});
export type TeamdSetup = z.output<typeof teamdSetupSchema>;

// Prints the program, its variables, the unit that supervises it, its arguments, and each file that these name.
const READ_PROCESS = String.raw`pid=$(teamdctl "$1" state item get setup.pid) && cd "/proc/$pid" || exit
readlink exe; printf '\035'; grep -zE "$2" environ; printf '\035'
if [ -d /run/systemd/system ]; then
  unit=$(sed -n 's|.*/\([^/]*\.service\)$|\1|p;T;q' cgroup)
  [ -n "$unit" ] && [ "$(systemctl show -p MainPID "$unit")" = "MainPID=$pid" ] && echo "$unit"
fi
printf '\035'; cat cmdline; printf '\035'
file=$(sed -znE 's/^(-[dgroNnDUu]*f|--config-file=?)//;T;/./!n;p' cmdline | tr -d '\0')
[ -z "$file" ] || cat "$file"; :`;

const readProcess = (name: string): Command => script(READ_PROCESS, name, VARIABLE.source);

export const setupCommands = (name: string): Command[] => [dump(name, 'config'), readProcess(name)];

/** Without the ports, and what teamd fills in by itself. */
function essence({ device: _device, ports: _ports, runner, ...rest }: TeamdConfig): object {
  const name = runner.name ?? 'roundrobin';
  const counts = name === 'activebackup' && { notify_peers: { count: 1 }, mcast_rejoin: { count: 1 } };
  return { ...counts, ...rest, runner: { tx_hash: ['eth', 'ipv4', 'ipv6'], ...runner, name } };
}

const parseStartConfig = (text: string) => orUndefined(() => configSchema.parse(JSON.parse(text)));

/** How a LAG's teamd was started. Undefined when none answers. */
export function readSetup(
  name: string,
  links: Links,
  answers: Answers,
  device: string,
): FoundSetup<TeamdSetup> | undefined {
  const running = answers.optional(dump(name, 'config'));
  if (running === undefined) return undefined;
  const config = parseJson(configSchema, running, `${device}: teamdctl ${name} config dump`);
  const [path = '', variables = '', unit = '', words = '', file = ''] = answers
    .required(readProcess(name))
    .split('\x1d');
  const [program = '', ...args] = words.split('\0').slice(0, -1);
  const values = parseTeamdArguments(args)?.values;
  const source = values?.config === undefined ? values?.['config-file'] : undefined;
  const started = parseStartConfig(source === undefined ? (values?.config ?? '{}') : file);
  const takes = values?.['no-ports'] ? [] : Object.keys(started?.ports ?? {}).filter((port) => links.has(port));
  const stray = takes.find((port) => links.get(port)?.master !== name);
  const obstacle = [
    unit.trim() && `systemd supervises its teamd, as ${unit.trim()}`,
    !(values && PROGRAM.test(program)) && "lagrun does not understand its teamd's command line",
    !values?.daemonize && 'its teamd runs without -d, under a supervisor such as NetworkManager or systemd',
    [source, values?.['pid-file']].some((named) => named?.startsWith('/') === false) &&
      'its teamd was started with a relative path',
    !(started && isDeepStrictEqual(essence(started), essence(config))) &&
      `${source ?? 'its command line'} does not hold the configuration that its teamd runs`,
    stray && `a new teamd would add ${stray}, which is not a member now`,
  ].find(Boolean);
  const environment = variables.split('\0').filter(Boolean);
  return {
    setup: { program, folder: posix.dirname(path.trim()), environment, args, takes, config },
    obstacles: obstacle ? [obstacle] : [],
  };
}
