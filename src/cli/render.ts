import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { Command, Option } from 'commander';
import { loadTopology } from '../inputs/minigraph/load.js';
import { loadTestbed } from '../inputs/testbed.js';
import { modesOf, whyUnfit } from '../linux-modes/list.js';
import type { LagMode, Stack } from '../linux-modes/model.js';
import { bondModeScript, teamdModeConfig } from '../linux-modes/render.js';
import { lagsOf } from '../model/lags.js';
import type { Topology } from '../model/topology.js';
import { lagRows, peerConfig, teamdConfig } from '../templates/configs.js';
import { loadTemplates, type Templates } from '../templates/engine.js';
import { configuredPeers } from '../templates/peer-view.js';
import { modeLagOf, modesToTest, requireModesFit } from '../testbed/lag-modes.js';
import { InputError, messageOf } from '../util/errors.js';
import { didYouMean } from '../util/nearest.js';

interface RenderOptions {
  portConfig?: string;
  out: string;
  templates?: string;
  stack?: Stack;
  testbed?: string;
  mode?: string[];
}

function fileName(name: string): string {
  if (/^\w[\w.-]*$/.test(name)) return name;
  throw new InputError(`${JSON.stringify(name)} cannot be a file name; use letters, digits, ".", "_" and "-"`);
}

/** Each file's text, by its path below the output folder. */
function renderAll(topology: Topology, templates: Templates): Map<string, string> {
  const files = new Map<string, string>();
  for (const lag of topology.lags) {
    const file = `${fileName(lag.name)}.json`;
    files.set(file, teamdConfig(lag, templates));
    files.set(join('config_db', file), `${JSON.stringify(lagRows(lag, templates), null, 2)}\n`);
  }
  for (const peer of configuredPeers(topology)) {
    for (const form of ['bundled', 'unbundled'] as const) {
      files.set(join('eos', `${fileName(peer)}.${form}.cfg`), peerConfig(topology, peer, form, templates));
    }
  }
  return files;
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
      if (mode.stack === 'teamd') return [[`${stem}.json`, teamdModeConfig(mode, lag, templates)]];
      return [[`${stem}.sh`, bondModeScript(mode, lag, templates)]];
    }),
  );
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
  const listed = listedModes(options, topology);
  const modes = chosenModes(listed.modes, options.mode);
  const templates = loadTemplates(options.templates ?? listed.templates);
  let files: Map<string, string>;
  try {
    files = new Map([...renderAll(topology, templates), ...renderModes(topology, modes, templates)]);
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
        .choices(['teamd', 'bonding'])
        .conflicts('testbed'),
    )
    .option('--testbed <file>', "also write each LAG in the modes of this file's DUT")
    .option('--mode <name>', 'only this mode; may be repeated', (name, names: string[] = []) => [...names, name])
    .addHelpText('after', '\nExample:\n  lagrun render minigraph.xml --port-config port_config.ini --out rendered')
    .action(render);
}
