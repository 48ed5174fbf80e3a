import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { Command, Option } from 'commander';
import { kinds, stacks } from '../devices/registry.js';
import { loadTopology } from '../inputs/minigraph/load.js';
import { modesOf, whyUnfit } from '../linux-modes/list.js';
import type { LagMode, Stack } from '../linux-modes/model.js';
import { modeFile } from '../linux-modes/render.js';
import { SERVER_STACK, type ServerFormat, serverFiles, serverFormats } from '../linux-modes/server.js';
import { lagsOf } from '../model/lags.js';
import type { Topology } from '../model/topology.js';
import { fileName } from '../templates/configs.js';
import { loadTemplates, type Templates } from '../templates/engine.js';
import { modeLagOf, modesToTest, requireModesFit } from '../testbed/lag-modes.js';
import { loadTestbed } from '../testbed/testbed-file.js';
import { InputError, messageOf } from '../util/errors.js';
import { didYouMean } from '../util/nearest.js';
import { repeated } from './arguments.js';

interface RenderOptions {
  portConfig?: string;
  out: string;
  templates?: string;
  stack?: Stack;
  testbed?: string;
  mode?: string[];
  for?: ServerFormat;
}

/** Each file's path below the output folder, and its text. */
function renderKinds(topology: Topology, templates: Templates): [string, string][] {
  const roles = (['dut', 'peer', 'fanout'] as const).flatMap((role) => kinds.map((kind) => kind[role]));
  return roles.flatMap((role) => role?.render?.(topology, templates) ?? []);
}

function renderModes(topology: Topology, modes: readonly LagMode[], templates: Templates): [string, string][] {
  return modes.flatMap((mode) =>
    lagsOf(topology).flatMap((facts): [string, string][] => {
      const lag = modeLagOf(facts);
      const reason = whyUnfit(mode, lag);
      if (reason) {
        console.error(`warning: ${lag.name} was left out of ${mode.name}: ${reason}`);
        return [];
      }
      const stem = join('modes', mode.name, fileName(lag.name));
      const { extension, text } = modeFile(mode, lag, templates);
      return [[`${stem}.${extension}`, text]];
    }),
  );
}

/** `modes` are those that --mode has chosen. */
function renderServers(topology: Topology, format: ServerFormat, modes: readonly LagMode[], templates: Templates) {
  const [mode, ...others] = modes;
  if (others.length > 0 || (mode && mode.stack !== SERVER_STACK)) {
    throw new InputError("--for takes one --mode of bonding's; without any, the bonds run LACP");
  }
  const { files, warnings } = serverFiles(topology, format, templates, mode);
  for (const warning of warnings) console.error(`warning: ${warning}`);
  return files;
}

/** The modes of --stack or --testbed, and the latter's templates. */
function listedModes({ stack, testbed: file }: RenderOptions, topology: Topology) {
  if (file === undefined) return { modes: stack ? modesOf(stack) : [], templates: undefined };
  const testbed = loadTestbed(file);
  requireModesFit(file, testbed, lagsOf(topology));
  const modes = modesToTest(testbed);
  if (modes.length > 0) return { modes, templates: testbed.templates };
  throw new InputError(`${file}: a DUT of kind ${testbed.dut.kind} has no modes. Leave --testbed out, or use --stack.`);
}

function chosenModes(modes: readonly LagMode[], wanted: readonly string[] | undefined): readonly LagMode[] {
  if (!wanted) return modes;
  if (modes.length === 0)
    throw new InputError('--mode needs --stack or --testbed, which say where the modes come from.');
  const names = modes.map(({ name }) => name);
  const unknown = wanted.find((name) => !names.includes(name));
  if (unknown === undefined) return modes.filter(({ name }) => wanted.includes(name));
  throw new InputError(
    `--mode ${unknown}: there is no such mode.${didYouMean(unknown, names)} The modes are ${names.join(', ')}.`,
  );
}

function render(minigraph: string, options: RenderOptions): void {
  const topology = loadTopology(minigraph, options.portConfig);
  for (const warning of topology.warnings) console.error(`warning: ${warning}`);
  const listed = listedModes({ ...options, stack: options.for ? SERVER_STACK : options.stack }, topology);
  const modes = chosenModes(listed.modes, options.mode);
  const templates = loadTemplates(options.templates ?? listed.templates);
  let files: Map<string, string>;
  try {
    files = new Map(
      options.for
        ? renderServers(topology, options.for, options.mode ? modes : [], templates)
        : [...renderKinds(topology, templates), ...renderModes(topology, modes, templates)],
    );
  } catch (error) {
    throw error instanceof InputError ? new InputError(`cannot render ${minigraph}: ${error.message}`) : error;
  }
  try {
    mkdirSync(options.out, { recursive: true });
    for (const [file, text] of files) {
      const path = join(options.out, file);
      mkdirSync(dirname(path), { recursive: true });
      writeFileSync(path, text);
      console.log(path);
    }
  } catch (error) {
    throw new InputError(`cannot write to ${options.out}: ${messageOf(error)}; give --out a writable folder`);
  }
}

export function renderCommand(): Command {
  return new Command('render')
    .description("Write each LAG's teamd JSON and CONFIG_DB rows, and each peer's EOS configuration.")
    .argument('<minigraph>', 'minigraph XML file')
    .option('--port-config <ini>', "the switch's port_config.ini")
    .requiredOption('--out <dir>', 'folder to write to')
    .option('--templates <dir>', 'folder whose templates replace the shipped ones of the same name')
    .addOption(
      new Option('--stack <stack>', "also write each LAG in this stack's shipped modes")
        .choices(stacks)
        .conflicts('testbed'),
    )
    .addOption(
      new Option('--for <format>', "instead, write the server's bond that faces each LAG")
        .choices(serverFormats)
        .conflicts('stack'),
    )
    .option('--testbed <file>', "also write each LAG in the modes of this file's DUT")
    .option('--mode <name>', 'only this mode; may be repeated', repeated)
    .addHelpText('after', '\nExample:\n  lagrun render minigraph.xml --port-config port_config.ini --out rendered')
    .action(render);
}
