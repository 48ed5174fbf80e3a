import { InputError, messageOf } from '../../../src/util/errors.js';
import { quote } from '../../../src/util/shell-quote.js';
import type { Host } from '../../hosts/host.js';
import type { LabPlan } from '../../plan.js';
import { BUILD_COPY } from '../../teamd-build.js';
import type { BuiltProgram } from '../../user-build.js';

/** On SONiC, admin's teamdctl runs as root. */
async function putOnPath(dut: Host, { name, path, isScript }: BuiltProgram, plain: boolean): Promise<void> {
  const asRoot = name === 'teamdctl' && !plain;
  const target = `/usr/local/bin/${name}`;
  if (isScript) dut.write(target, `#!/bin/sh\nexec ${asRoot ? 'sudo ' : ''}${quote(path)} "$@"\n`, 0o755);
  else await dut.run(['install', '-m', asRoot ? '4755' : '755', path, target]);
}

async function checkRuns(dut: Host, { name, path }: BuiltProgram): Promise<void> {
  await dut.run(['timeout', '30', name, '--help']).catch((error) => {
    throw new InputError(
      `--teamd: ${path} does not run on the lab's Debian (${messageOf(error).replace(/^timeout on .*?: /, '')})`,
    );
  });
}

/** Gives the DUT its teamd and teamdctl: the user's build, or else the distribution's. */
export async function installTeamd(dut: Host, { teamdBuild, plain }: LabPlan): Promise<void> {
  if (!teamdBuild) return putOnPath(dut, { name: 'teamdctl', path: '/usr/bin/teamdctl', isScript: false }, plain);
  // They replace any that are installed, because a set-user-ID program ignores LD_LIBRARY_PATH.
  const replace = `for folder in /usr/local/lib "$(dirname /usr/lib/*/libteam.so.5)"; do
    cp --remove-destination ${BUILD_COPY}/lib/* "$folder" || exit
  done`;
  if (teamdBuild.libraries.size > 0) await dut.run(['sh', '-c', replace]);
  for (const program of teamdBuild.programs) {
    await putOnPath(dut, program.isScript ? program : { ...program, path: `${BUILD_COPY}/${program.name}` }, plain);
    await checkRuns(dut, program);
  }
}
