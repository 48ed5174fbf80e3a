import { spawnSync } from 'node:child_process';
import { accessSync, constants, cpSync, readFileSync, realpathSync, statSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { InputError } from '../src/util/errors.js';

const PROGRAMS = ['teamd', 'teamdctl'] as const;
/** Where the programs may lie: in the folder itself, under a prefix, or in libteam's source tree. */
const PROGRAM_FOLDERS = ['.', 'bin', 'usr/bin', 'usr/local/bin', 'teamd', 'utils'];
const LIBRARY_FOLDERS = ['.', '.libs', 'lib', 'lib64', 'lib/x86_64-linux-gnu', 'libteam/.libs', 'libteamdctl/.libs'];
/** The devices see these already. */
const SYSTEM_FOLDER = /^\/(usr(?!\/local\/)|s?bin|lib|)(\/|$)/;
/** Where the devices find a build's programs and libraries. */
export const BUILD_COPY = '/opt/teamd-build';

export interface BuiltProgram {
  name: (typeof PROGRAMS)[number];
  path: string;
  isScript: boolean;
}

/** Someone's own build of libteam, by its paths on the host. */
export interface TeamdBuild {
  programs: BuiltProgram[];
  /** The shared libraries that the programs need and the system does not supply, by the names that they ask for. */
  libraries: Map<string, string>;
  /** Where its scripts may look for programs and libraries, by either kind of path. */
  scriptFolders: string[];
}

const isFile = (path: string): boolean => statSync(path, { throwIfNoEntry: false })?.isFile() ?? false;

function findProgram(folder: string, name: BuiltProgram['name']): BuiltProgram {
  const places = PROGRAM_FOLDERS.map((place) => join(folder, place)).filter(isFolder);
  const found = places.flatMap((place) => [join(place, '.libs', name), join(place, name)]).find(isFile);
  if (!found) throw new InputError(`--teamd: ${folder} has no ${name}: name a folder that holds teamd and teamdctl`);
  try {
    accessSync(found, constants.R_OK | constants.X_OK);
  } catch {
    throw new InputError(`--teamd: ${found} cannot be run: make it readable and executable`);
  }
  const target = realpathSync(found);
  // In a build tree, libtool puts a script in the program's place and the program in .libs.
  const path = [join(dirname(target), '.libs', name)].find(isFile) ?? target;
  return { name, path, isScript: readFileSync(path).toString('latin1', 0, 4) !== '\x7fELF' };
}

function isFolder(path: string): boolean {
  try {
    return statSync(path).isDirectory();
  } catch {
    return false;
  }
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

function foldersOf({ path }: BuiltProgram, folder: string): string[] {
  const beside = ['.', '../lib', '../libexec'].map((place) => join(dirname(path), place));
  return [folder, ...beside].filter((place) => isFolder(place) && !SYSTEM_FOLDER.test(realpathSync(place)));
}

/** Finds what `--teamd DIR` names. Whether it runs is seen on the DUT, which has libraries that the host may lack. */
export function findTeamdBuild(given: string): TeamdBuild {
  if (!isFolder(given))
    throw new InputError(`--teamd: ${given} is not a folder: name one that holds teamd and teamdctl`);
  const folder = realpathSync(given);
  const programs = PROGRAMS.map((name) => findProgram(folder, name));
  return {
    programs,
    libraries: new Map(programs.flatMap((program) => librariesOf(program, folder))),
    scriptFolders: [...new Set(programs.flatMap((program) => (program.isScript ? foldersOf(program, folder) : [])))],
  };
}

/** Copies a build into a layer of the devices' roots, since it may lie where they cannot see. */
export function addTeamdBuild({ programs, libraries, scriptFolders }: TeamdBuild, layer: string): void {
  for (const [name, path] of libraries) cpSync(path, `${layer}${BUILD_COPY}/lib/${name}`);
  for (const { name, path, isScript } of programs) if (!isScript) cpSync(path, `${layer}${BUILD_COPY}/${name}`);
  for (const folder of scriptFolders) {
    const isCopied = scriptFolders.some((outer) => folder.startsWith(`${outer}/`));
    if (!isCopied) cpSync(folder, `${layer}${folder}`, { recursive: true, verbatimSymlinks: true });
  }
}
