import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { Command } from 'commander';
import { InputError, messageOf } from '../errors.js';
import { lagRows, peerConfig, teamdConfig } from '../templates/configs.js';
import { loadTemplates, type Templates } from '../templates/engine.js';
import { configuredPeers } from '../templates/peer-view.js';
import { loadTopology } from '../topology/load.js';
import type { Topology } from '../topology/model.js';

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

function render(minigraph: string, options: { portConfig?: string; out: string; templates?: string }): void {
  const topology = loadTopology(minigraph, options.portConfig);
  for (const warning of topology.warnings) console.error(`warning: ${warning}`);
  const templates = loadTemplates(options.templates);
  let files: Map<string, string>;
  try {
    files = renderAll(topology, templates);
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
    .addHelpText('after', '\nExample:\n  lagrun render minigraph.xml --port-config port_config.ini --out rendered')
    .action(render);
}
