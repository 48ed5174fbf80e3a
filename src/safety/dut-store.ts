import { type Host, ROOT_SHELL } from '../ssh/host.js';
import { ConnectionLost, TestbedError } from '../util/errors.js';
import { sh } from '../util/shell-quote.js';
import { pause } from '../util/timing.js';

const STORE_FOLDER = '/var/lib/lagrun';
const RECONNECTS = 3;

export class LockLost extends TestbedError {
  constructor() {
    super('Another run has taken over the lock on the DUT, so this one makes no more changes.');
  }
}

/** lagrun's folder on the DUT: the lock, the journal and the state first found. */
export class DutStore {
  constructor(
    private readonly host: Host,
    readonly runId: string,
    private readonly folder = STORE_FOLDER,
  ) {}

  /** Runs a script in the folder while no other run does. It must be safe to repeat, as a lost connection repeats it. */
  exclusively(script: string, stdin?: string): Promise<string> {
    const enter = sh`set -e; umask 022; [ -d ${this.folder} ] || mkdir -p ${this.folder}; cd ${this.folder}
      : >>busy; exec 9>>mutex; flock 9`;
    return this.asRoot(`${enter}\n${script}`, stdin);
  }

  /** As `exclusively`, but only while this run holds the lock. */
  async asHolder(script: string, stdin?: string): Promise<void> {
    const guarded = `${sh`grep -qsF ${this.runId} lock.json`} || { echo lost; exit; }\n${script}`;
    if ((await this.exclusively(guarded, stdin)).trim() === 'lost') throw new LockLost();
  }

  /** Replaces a file whole and durably. The shell runs nothing until all of the text has reached it. */
  write(name: string, text: string): Promise<void> {
    return this.asHolder(sh`umask 077; cat >new; sync new; mv new ${name}; sync .`, text);
  }

  /** Undefined when there is no such file. Creates nothing. */
  async read(name: string): Promise<string | undefined> {
    const path = this.path(name);
    const text = await this.asRoot(sh`if [ -e ${path} ]; then echo; cat ${path}; fi`);
    return text === '' ? undefined : text.slice(1);
  }

  path(name: string): string {
    return `${this.folder}/${name}`;
  }

  private async asRoot(script: string, stdin?: string): Promise<string> {
    for (let reconnects = 0; ; reconnects++) {
      try {
        return await this.host.run(script, { stdin, inShell: ROOT_SHELL, quiet: true });
      } catch (error) {
        if (!(error instanceof ConnectionLost) || reconnects === RECONNECTS) throw error;
        await pause(200);
      }
    }
  }
}
