import { cpSync, realpathSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { type BuiltProgram, findBuild, isFolder, locateProgram, type Wanted } from './user-build.js';

const LIBTEAM: Wanted = { flag: '--teamd', programs: ['teamd', 'teamdctl'], sourceFolders: ['teamd', 'utils'] };
/** The devices see these already. */
const SYSTEM_FOLDER = /^\/(usr(?!\/local\/)|s?bin|lib|)(\/|$)/;
/** Where the devices find a build's programs and libraries. */
export const BUILD_COPY = '/opt/teamd-build';

/** Someone's own build of libteam, by its paths on the host. */
export interface TeamdBuild {
  programs: BuiltProgram[];
  /** The shared libraries that the programs need and the system does not supply, by the names that they ask for. */
  libraries: Map<string, string>;
  /** Where its scripts may look for programs and libraries, by either kind of path. */
  scriptFolders: string[];
}

function foldersOf({ path }: BuiltProgram, folder: string): string[] {
  const beside = ['.', '../lib', '../libexec'].map((place) => join(dirname(path), place));
  return [folder, ...beside].filter((place) => isFolder(place) && !SYSTEM_FOLDER.test(realpathSync(place)));
}

export const hasTeamd = (folder: string): boolean => locateProgram(folder, 'teamd', LIBTEAM) !== undefined;

/** Finds what `--teamd DIR` names. */
export function findTeamdBuild(given: string): TeamdBuild {
  const { folder, programs, libraries } = findBuild(given, LIBTEAM);
  return {
    programs,
    libraries,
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
