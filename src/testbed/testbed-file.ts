import { statSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, resolve } from 'node:path';
import { kinds } from '../devices/registry.js';
import { TESTBED_VERSION, type Testbed, testbedSchema } from '../inputs/testbed-schema.js';
import { lineOf, readYaml } from '../inputs/yaml-document.js';
import { loadYamlFile } from '../inputs/yaml-file.js';

// Matched against a value's keys, joined by line ends because a device's name may hold dots.
const LOGIN_FILE = /^(dut|traffic|(peers|fanouts)\n.*)(\njump)?\n(key|knownHosts)$/;
const INPUT_FILE = /^(minigraph|portConfig|routeRule|routeInfo|templates|logs\n(match|ignore|expect)\n\d+)$/;

function pathProblem(path: string, key: PropertyKey | undefined): string | undefined {
  const wanted = key === 'templates' ? 'folder' : 'file';
  // A `key` may be the private key itself, pasted in.
  const shown = key === 'key' && !/^[\w./@ -]{1,200}$/.test(path) ? '' : `: ${path}`;
  try {
    if (statSync(path).isDirectory() === (wanted === 'folder')) return undefined;
    return `must name a ${wanted}${shown}`;
  } catch (error) {
    const denied = (error as NodeJS.ErrnoException).code === 'EACCES';
    return `names a ${wanted} that ${denied ? 'you may not read' : 'does not exist'}${shown}`;
  }
}

function adviseOnSecret(key: string, validKeys: string[]): string | undefined {
  if (!/pas[sw]|pwd|secret/i.test(key) || /env$/i.test(key)) return undefined;
  const instead = /enable/i.test(key) ? 'enablePasswordEnv' : /phrase/i.test(key) ? 'passphraseEnv' : 'passwordEnv';
  const where = validKeys.includes(instead) ? instead : `the device's ${instead}`;
  return ` Keep secrets out of this file: put this one in an environment variable, and name that in ${where}.`;
}

/**
 * Loads a testbed file, with its defaults filled in and its paths made absolute.
 * With `loginsOnly`, the minigraph and other inputs that it names need not exist: restoring does not read them.
 */
export function loadTestbed(path: string, { loginsOnly = false } = {}): Testbed {
  return loadYamlFile(path, {
    title: 'testbed file',
    version: TESTBED_VERSION,
    schema: testbedSchema(kinds),
    advise: adviseOnSecret,
    mapText(text, keys, report) {
      const place = keys.join('\n');
      const isInput = INPUT_FILE.test(place);
      if (text === '' || !(isInput || LOGIN_FILE.test(place))) return text;
      const absolute = resolve(dirname(path), text.replace(/^~(?=\/|$)/, homedir));
      const problem = isInput && loginsOnly ? undefined : pathProblem(absolute, keys.at(-1));
      if (problem) report(keys, problem);
      return absolute;
    },
    check(settings, report) {
      const kind = kinds.find(({ name }) => name === (settings.dut as { kind?: unknown } | undefined)?.kind);
      for (const key of kind?.dut && !kind.dut.keepsMinigraph && !loginsOnly ? ['minigraph', 'portConfig'] : []) {
        if (!settings[key])
          report(['dut', 'kind'], `is ${kind?.name}, a host that keeps no ${key}. Name that file as ${key}.`);
      }
      const [first, second] = ['routeRule', 'routeInfo', 'askNeighbours'].filter((key) => settings[key]);
      if (second) report([second], `and ${first} are both given. Keep one.`);
    },
  });
}

/** "file:line" of the value at these keys, or of the nearest key above it that the file has. */
export function placeInTestbed(path: string, keys: (string | number)[]): string {
  return `${path}:${lineOf(readYaml(path).root, keys)}`;
}
