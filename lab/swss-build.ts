import { cpSync, readdirSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { InputError } from '../src/util/errors.js';
import { type BuiltProgram, findBuild, isFile, type Wanted } from './user-build.js';

/** Where the DUT finds the build's programs and libraries. */
export const SWSS_COPY = '/opt/swss';
/** By container, in the order in which SONiC starts them. */
export const DAEMONS = {
  swss: ['portsyncd', 'portmgrd', 'intfmgrd', 'vlanmgrd'],
  teamd: ['teammgrd', 'teamsyncd', 'tlm_teamd'],
};
const SWSS: Wanted = {
  flag: '--swss',
  programs: [...Object.values(DAEMONS).flat(), 'sonic-db-cli'],
  sourceFolders: ['cfgmgr', 'portsyncd', 'teamsyncd', 'tlm_teamd'],
};
/** Every daemon loads this one as it starts. */
const SCRIPT = 'producer_state_table_apply_view.lua';
const SCRIPT_FOLDERS = ['.', 'share/swss', 'usr/share/swss', '../share/swss', '/usr/share/swss'];

/** Someone's own build of sonic-swss's daemons, by its paths on the host. */
export interface SwssBuild {
  programs: BuiltProgram[];
  libraries: Map<string, string>;
  /** The folder with swss-common's Lua scripts. */
  scripts: string;
}

/** Finds what `--swss DIR` names. */
export function findSwssBuild(given: string): SwssBuild {
  const { folder, programs, libraries } = findBuild(given, SWSS);
  const script = SCRIPT_FOLDERS.map((place) => resolve(folder, place, SCRIPT)).find(isFile);
  if (!script)
    throw new InputError(`--swss: ${folder} has no ${SCRIPT}: copy swss-common's Lua scripts to its share/swss`);
  return { programs, libraries, scripts: dirname(script) };
}

/** Copies a build into a layer of the devices' roots, since it may lie where they cannot see. */
export function addSwssBuild({ programs, libraries, scripts }: SwssBuild, layer: string): void {
  for (const { name, path } of programs) cpSync(path, `${layer}${SWSS_COPY}/${name}`);
  for (const [name, path] of libraries) cpSync(path, `${layer}${SWSS_COPY}/lib/${name}`);
  for (const name of readdirSync(scripts).filter((one) => one.endsWith('.lua'))) {
    cpSync(join(scripts, name), `${layer}/usr/share/swss/${name}`, { dereference: true });
  }
}
