import type { Syslog } from '../surface.js';
import type { Backend } from './backend.js';
import type { Tables } from './config-db.js';
import type { Docker } from './docker.js';
import { Failure } from './program.js';
import { Unit } from './systemd.js';

const READY_AFTER_MS = 120_000;

/** swss, and the services that SONiC starts and stops with it. */
export class SwssUnit extends Unit {
  private startedAt = 0;

  constructor(
    private readonly backend: Backend,
    private readonly docker: Docker,
    syslog: Syslog,
  ) {
    super('swss', 'switch state service', syslog);
  }

  async boot(): Promise<void> {
    await this.start(() => this.backend.boot());
    this.startedAt = Date.now();
    await this.backend.relay?.boot();
  }

  async reload(tables: Tables, forced: boolean): Promise<void> {
    if (!forced && (this.state !== 'active' || Date.now() - this.startedAt < READY_AFTER_MS)) {
      throw new Failure('SwSS container is not ready. Retry later or use -f to avoid system checks', 1);
    }
    await this.stop();
    await this.backend.replaceConfig(tables);
    for (const unit of [this, this.backend.relay]) unit?.resetFailed();
    await this.start();
  }

  protected async begin(): Promise<void> {
    this.startedAt = Date.now();
    this.docker.startTeamd();
    await this.backend.start();
    // A relay that has been started too often stays down, and swss goes on.
    await this.backend.relay?.start().catch(() => {});
  }

  protected async end(): Promise<void> {
    await this.backend.relay?.stop();
    await this.backend.stop();
    this.docker.stopTeamd();
  }
}
