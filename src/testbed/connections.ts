import type { DriverContext } from '../devices/kind.js';
import { roleOf } from '../devices/registry.js';
import type { ChangeGuard, Device, Dut, Fanout, Peer } from '../devices/roles.js';
import type { Login, Testbed } from '../inputs/testbed-schema.js';
import { daemonTrouble, unlessTroubled } from '../logs/health.js';
import type { Lag } from '../model/lags.js';
import { DutStore } from '../safety/dut-store.js';
import { Journal } from '../safety/journal.js';
import { JournalFile, unwrittenJournal } from '../safety/journal-file.js';
import { connectHost } from '../ssh/connection.js';
import type { Host } from '../ssh/host.js';
import { Transcript } from '../ssh/transcript.js';
import { loadTemplates } from '../templates/engine.js';
import { InputError, TestbedError } from '../util/errors.js';
import { cached } from '../util/maps.js';

/** The testbed file's name for a LAG's peer, if it has one. Host names compare without case. */
export function peerKey(testbed: Testbed, lag: Pick<Lag, 'peer'>): string | undefined {
  return Object.keys(testbed.peers).find((name) => name.toLowerCase() === lag.peer?.toLowerCase());
}

/** Where a DUT port is cabled to a fanout, if the testbed file says. */
export function fanoutPort(testbed: Testbed, dutPort: string): { fanout: string; port: string } | undefined {
  for (const [fanout, { ports }] of Object.entries(testbed.fanouts)) {
    const port = ports[dutPort];
    if (port !== undefined) return { fanout, port };
  }
  return undefined;
}

/** The journal's names for the devices that cases on these LAGs may change. */
export function devicesFor(testbed: Testbed, lags: readonly Lag[]): string[] {
  const peers = lags.flatMap((lag) => peerKey(testbed, lag) ?? []);
  const fanouts = lags.flatMap((lag) => lag.members.flatMap(({ port }) => fanoutPort(testbed, port)?.fanout ?? []));
  return [...new Set(['dut', ...peers.map((name) => `peer ${name}`), ...fanouts.map((name) => `fanout ${name}`)])];
}

interface ConnectionOptions {
  runId: string;
  localJournal: string;
  /** Makes the drivers hand over their commands instead of sending them. */
  preview?: (device: string, commands: readonly string[]) => void;
}

/** A testbed's devices, each connected on first use, with every change going through one journal. */
export class Connections {
  readonly transcript = new Transcript();
  readonly dut: Dut;
  readonly trafficHost: Host | undefined;
  readonly store: DutStore;
  readonly journal: Journal;
  private readonly peers = new Map<string, Peer>();
  private readonly fanouts = new Map<string, Fanout>();

  constructor(
    readonly testbed: Testbed,
    readonly options: ConnectionOptions,
  ) {
    this.dut = roleOf('dut', testbed.dut).create(testbed.dut, this.contextFor('dut', 'dut', testbed.dut));
    this.trafficHost = testbed.traffic && connectHost('traffic', testbed.traffic, this.transcript);
    this.store = new DutStore(this.dut.host, options.runId);
    const file = options.preview ? unwrittenJournal : new JournalFile(this.store, options.localJournal);
    this.journal = new Journal(file, this.device);
  }

  peer(name: string): Peer {
    const settings = this.testbed.peers[name] ?? this.missing('peers', name);
    const create = () => roleOf('peer', settings).create(settings, this.contextFor(`peer ${name}`, name, settings));
    return cached(this.peers, name, create);
  }

  fanout(name: string): Fanout {
    const settings = this.testbed.fanouts[name] ?? this.missing('fanouts', name);
    const create = () => roleOf('fanout', settings).create(settings, this.contextFor(`fanout ${name}`, name, settings));
    return cached(this.fanouts, name, create);
  }

  /** By its name in the journal: `dut`, `peer NAME` or `fanout NAME`. */
  readonly device = (journalName: string): Device => {
    if (journalName === 'dut') return this.dut;
    const name = journalName.slice(journalName.indexOf(' ') + 1);
    return journalName.startsWith('peer ') ? this.peer(name) : this.fanout(name);
  };

  /** As the device's own, but names a hung log on the DUT instead of waiting for sudo. */
  async checkAccess(name: string): Promise<void> {
    const access = this.device(name).checkAccess();
    if (name !== 'dut') return access;
    await unlessTroubled('dut: sudo does not answer', () => this.stalled(), access).catch((error: unknown) => {
      // Without a login there is no way to look.
      if (!(error instanceof TestbedError) || !/no answer in|did not finish in/.test(error.message)) throw error;
      throw new TestbedError(
        `${error.message.replace(/\.$/, '')}. If the DUT is up, look for a hung syslog, for which sshd waits.`,
      );
    });
  }

  /** Why no command can become root on the DUT at present, if its log is the reason. */
  async stalled(): Promise<string | undefined> {
    const trouble = await daemonTrouble({ host: this.dut.host, files: [] });
    return trouble?.hung ? trouble.text : undefined;
  }

  async close(): Promise<void> {
    const all = [this.dut, this.trafficHost, ...this.peers.values(), ...this.fanouts.values()];
    await Promise.allSettled(all.map((device) => device?.close()));
  }

  private contextFor(device: string, name: string, login: Login): DriverContext {
    const { preview } = this.options;
    const guard: ChangeGuard = {
      change: (steps, apply) => this.journal.guardFor(device).change(steps, apply),
      preview: preview && ((commands) => preview(device, commands)),
    };
    const { transcript, testbed } = this;
    const connect = () => connectHost(name, login, transcript);
    return {
      name,
      connect,
      guard,
      transcript,
      templates: loadTemplates(testbed.templates),
      deadlines: testbed.deadlines,
    };
  }

  private missing(section: string, name: string): never {
    throw new InputError(`The testbed file has no ${section}.${name}. Add it, or use the interrupted run's own file.`);
  }
}
