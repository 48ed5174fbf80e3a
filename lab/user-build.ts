// Finds the programs of someone's own build, and the libraries that they need.
import { spawnSync } from 'node:child_process';
import { accessSync, constants, existsSync, readFileSync, realpathSync, statSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { InputError } from '../src/util/errors.js';

const INSTALL_FOLDERS = ['.', 'bin', 'usr/bin', 'usr/local/bin'];
const LIBRARY_FOLDERS = ['.', '.libs', 'lib', 'lib64', 'lib/x86_64-linux-gnu', 'libteam/.libs', 'libteamdctl/.libs'];

export interface BuiltProgram {
  name: string;
  path: string;
  isScript: boolean;
}

/** What one option of `lab up` asks for. */
export interface Wanted {
  flag: string;
  programs: readonly string[];
  /** Where they lie in their source tree. */
  sourceFolders: readonly string[];
}

export const isFile = (path: string): boolean => !isFolder(path) && existsSync(path);

export function isFolder(path: string): boolean {
  try {
    return statSync(path).isDirectory();
  } catch {
    return false;
  }
}

const advice = ({ programs }: Wanted) => `holds ${new Intl.ListFormat('en-GB').format(programs)}`;

export function locateProgram(folder: string, name: string, { sourceFolders }: Wanted): string | undefined {
  const places = [...INSTALL_FOLDERS, ...sourceFolders].map((place) => join(folder, place)).filter(isFolder);
  return places.flatMap((place) => [join(place, '.libs', name), join(place, name)]).find(isFile);
}

function findProgram(folder: string, name: string, wanted: Wanted): BuiltProgram {
  const found = locateProgram(folder, name, wanted);
  if (!found) throw new InputError(`${wanted.flag}: ${folder} has no ${name}: name a folder that ${advice(wanted)}`);
  try {
    accessSync(found, constants.R_OK | constants.X_OK);
  } catch {
    throw new InputError(`${wanted.flag}: ${found} cannot be run: make it readable and executable`);
  }
  const target = realpathSync(found);
  // In a build tree, libtool puts a script in the program's place and the program in .libs.
  const path = [join(dirname(target), '.libs', name)].find(isFile) ?? target;
  return { name, path, isScript: readFileSync(path).toString('latin1', 0, 4) !== '\x7fELF' };
}

function librariesOf({ path }: BuiltProgram, folder: string): [string, string][] {
  const bases = [folder, dirname(path), dirname(dirname(path)), dirname(folder)];
  const search = bases.flatMap((base) => LIBRARY_FOLDERS.map((place) => join(base, place))).filter(isFolder);
  const env = { PATH: process.env.PATH, LD_LIBRARY_PATH: search.join(':') };
  const listing = spawnSync('ldd', [path], { env, encoding: 'utf8' }).stdout ?? '';
  return [...listing.matchAll(/^\s*([^\s/]+) => (\/.*) \(0x/gm)].flatMap(([, name = '', file = '']) =>
    /^(\/usr)?\/lib(64)?\//.test(resolve(file)) ? [] : [[name, realpathSync(file)]],
  );
}

/** Whether the programs run is seen on the DUT, which has libraries that the host may lack. */
export function findBuild(given: string, wanted: Wanted) {
  if (!isFolder(given))
    throw new InputError(`${wanted.flag}: ${given} is not a folder: name one that ${advice(wanted)}`);
  const folder = realpathSync(given);
  const programs = wanted.programs.map((name) => findProgram(folder, name, wanted));
  /** The shared libraries that the system does not supply, by the names that the programs ask for. */
  const libraries = new Map(programs.flatMap((program) => librariesOf(program, folder)));
  return { folder, programs, libraries };
}
