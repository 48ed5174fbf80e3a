import type { Duplex } from 'node:stream';
import type { Host } from '../../hosts/host.js';
import { FAST_MALLOC } from '../../machine/process.js';
import { jsonRpc } from './json-rpc.js';
import { type LacpMember, parseLacpShow } from './lacp-show.js';

const FOLDER = '/run/openvswitch';
const BRIDGE = 'br0';
const RECONFIGURE_MS = 60_000;
const [HELLO, ECHO_REPLY, PACKET_OUT] = [0, 3, 13];

/** A member's line to Open vSwitch: a veth that carries only its LACPDUs. */
export interface Leg {
  name: string;
  /** Its OpenFlow port. */
  number: number;
}

export interface Bond {
  systemMac: string;
  systemPriority: number;
  lacp: 'active' | 'passive' | 'off';
  fastRate: boolean;
  members: { leg: Leg; key: number; portNumber: number; portPriority: number }[];
}

type Uuid = ['uuid', string];
type Call = ReturnType<typeof jsonRpc>;

const ovsdbMap = (values: Record<string, string | number>) => [
  'map',
  Object.entries(values).map(([key, value]) => [key, String(value)]),
];
const insert = (table: string, name: string, row: object) => ({ op: 'insert', table, 'uuid-name': name, row });
const inserted = (name: string) => ['named-uuid', name];

/** The Port row comes last. */
function insertBond(name: string, bond: Bond): object[] {
  const interfaces = bond.members.map(({ leg, key, portNumber, portPriority }) =>
    insert('Interface', leg.name, {
      name: leg.name,
      ofport_request: leg.number,
      other_config: ovsdbMap({
        'lacp-aggregation-key': key,
        'lacp-port-id': portNumber,
        'lacp-port-priority': portPriority,
      }),
    }),
  );
  const port = insert('Port', name, {
    name,
    interfaces: ['set', bond.members.map(({ leg }) => inserted(leg.name))],
    lacp: bond.lacp,
    other_config: ovsdbMap({
      'lacp-system-id': bond.systemMac,
      'lacp-system-priority': bond.systemPriority,
      'lacp-time': bond.fastRate ? 'fast' : 'slow',
    }),
  });
  return [...interfaces, port];
}

function openFlowMessage(type: number, body = Buffer.alloc(0)): Buffer {
  const header = Buffer.from([1, type, 0, 0, 0, 0, 0, 0]);
  header.writeUInt16BE(header.length + body.length, 2);
  return Buffer.concat([header, body]);
}

/** One ovs-vswitchd, which runs LACP for every bond in the lab. Its bridge has no flows and forwards nothing. */
export class Vswitch {
  private readonly bonds = new Map<string, { settings: string; row: Uuid | undefined }>();
  private generation = 0;
  private openFlow: Duplex | undefined;
  private shown = { text: '', members: new Map<string, LacpMember>() };

  private constructor(
    readonly pid: number | undefined,
    private readonly database: Call,
    private readonly control: Call,
  ) {}

  static async start(host: Host): Promise<Vswitch> {
    const logging = ['-vsyslog:off', '-vconsole:err'];
    await host.run(['sh', '-c', `mkdir ${FOLDER} && ovsdb-tool create ${FOLDER}/conf.db`]);
    host.startService(['ovsdb-server', `${FOLDER}/conf.db`, `--remote=punix:${FOLDER}/db.sock`, ...logging]);
    const database = jsonRpc(await host.connect(`${FOLDER}/db.sock`));
    const pid = host.startService([...FAST_MALLOC, 'ovs-vswitchd', '--pidfile', '--disable-system', ...logging]);
    const vswitch = new Vswitch(pid, database, jsonRpc(await host.connect(`${FOLDER}/ovs-vswitchd.${pid}.ctl`)));
    await vswitch.reconfigure([
      insert('Bridge', BRIDGE, { name: BRIDGE, datapath_type: 'netdev', fail_mode: 'secure' }),
      insert('Open_vSwitch', 'root', {
        bridges: inserted(BRIDGE),
        other_config: ovsdbMap({ 'n-handler-threads': 1, 'n-revalidator-threads': 1, 'stats-update-interval': 1e9 }),
      }),
    ]);
    const openFlow = await host.connect(`${FOLDER}/${BRIDGE}.mgmt`);
    openFlow.write(openFlowMessage(HELLO));
    // After its hello, the bridge sends only echo requests, and hangs up if nothing comes back.
    vswitch.openFlow = openFlow.on('data', () => openFlow.write(openFlowMessage(ECHO_REPLY)));
    return vswitch;
  }

  /** A changed bond's rows are replaced. ovs-vswitchd goes by names, so the members that stay keep their state. */
  async setBonds(wanted: Map<string, Bond>): Promise<void> {
    const obsolete = [...this.bonds].filter(([name, { settings }]) => settings !== JSON.stringify(wanted.get(name)));
    for (const [name] of obsolete) this.bonds.delete(name);
    const fresh = [...wanted].filter(([name]) => !this.bonds.has(name));
    if (obsolete.length + fresh.length === 0) return;

    const operations: object[] = [];
    const rowCounts = fresh.map(([name, bond]) => operations.push(...insertBond(name, bond)));
    const mutations = [
      ['ports', 'delete', ['set', obsolete.map(([, { row }]) => row)]],
      ['ports', 'insert', ['set', fresh.map(([name]) => inserted(name))]],
    ];
    const results = await this.reconfigure([...operations, { op: 'mutate', table: 'Bridge', where: [], mutations }]);
    for (const [index, [name, bond]] of fresh.entries()) {
      this.bonds.set(name, { settings: JSON.stringify(bond), row: results[(rowCounts[index] ?? 0) - 1]?.uuid });
    }
  }

  /** By leg name. It is the same Map for as long as nothing has changed. */
  async members(): Promise<Map<string, LacpMember>> {
    const text = String(await this.control('lacp/show', []));
    if (text !== this.shown.text) this.shown = { text, members: parseLacpShow(text) };
    return this.shown.members;
  }

  /** Hands LACP a frame as if the leg had received it. */
  async receive(leg: Leg, frame: Buffer): Promise<void> {
    await this.control('ofproto/trace', [BRIDGE, `in_port=${leg.number}`, frame.toString('hex')]);
  }

  /** An OpenFlow 1.0 packet-out: no buffer, no ingress port, and one output action. */
  send(leg: Leg, frame: Buffer): void {
    const head = Buffer.from('ffffffffffff00080000000800000000', 'hex');
    head.writeUInt16BE(leg.number, 12);
    this.openFlow?.write(openFlowMessage(PACKET_OUT, Buffer.concat([head, frame])));
  }

  /** Returns once ovs-vswitchd has acted on the operations. */
  private async reconfigure(operations: object[]): Promise<{ uuid?: Uuid }[]> {
    const root = { table: 'Open_vSwitch', where: [] };
    const generation = ++this.generation;
    const results = await this.transact([...operations, { op: 'update', ...root, row: { next_cfg: generation } }]);
    const done = { columns: ['cur_cfg'], until: '==', rows: [{ cur_cfg: generation }] };
    await this.transact([{ op: 'wait', ...root, ...done, timeout: RECONFIGURE_MS }]);
    return results;
  }

  private async transact(operations: object[]): Promise<{ uuid?: Uuid }[]> {
    const results = (await this.database('transact', ['Open_vSwitch', ...operations])) as { uuid?: Uuid }[];
    const failure = results.find((result) => result && 'error' in result);
    if (failure) throw new Error(`Open vSwitch refused a change: ${JSON.stringify(failure)}`);
    return results;
  }
}
