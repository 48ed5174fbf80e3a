import { InputError } from '../src/util/errors.js';

/** Where a lab keeps its files on the host. The scripts in assets/lab use the same names. */
export interface Place {
  name: string;
  folder: string;
  controlSocket: string;
  testbedFile: string;
  /** Locked for as long as the lab lives. */
  lockFile: string;
  logFile: string;
  /** Holds the id of the process that made the lab's namespaces. */
  pidFile: string;
  /** A file system that only the lab sees. */
  scratch: string;
}

export function labPlace(name = process.env.LAGRUN_LAB || 'default'): Place {
  if (!/^\w[\w-]{0,31}$/.test(name)) {
    throw new InputError(`LAGRUN_LAB is ${JSON.stringify(name)}: use up to 32 letters, digits, "_" and "-"`);
  }
  const folder = `/run/lagrun/${name}`;
  return {
    name,
    folder,
    controlSocket: `${folder}/control.sock`,
    testbedFile: `${folder}/testbed.yaml`,
    lockFile: `${folder}.lock`,
    logFile: `${folder}.log`,
    pidFile: `${folder}/pid`,
    scratch: `${folder}/mnt`,
  };
}
