import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { z } from 'zod';
import { linuxFanout } from '../../../src/devices/linux-fanout/kind.js';
import { kinds, roleOf } from '../../../src/devices/registry.js';
import { testbedSchema } from '../../../src/inputs/testbed-schema.js';
import { packagePath } from '../../../src/util/paths.js';

const read = (path) => readFileSync(packagePath(path), 'utf8');
const login = { host: '127.0.0.1', user: 'admin' };
const withFanout = (fanout) => ({
  ...{ version: 1, name: 'lab', topology: 't0', dut: login },
  fanouts: { leaf: { ...login, ports: { Ethernet0: 'eth1' }, ...fanout } },
});

describe('the example of a kind in the manual', () => {
  it('is the whole description of the Linux fanout, and the registry as they are', () => {
    const manual = read('docs/kinds.md');
    assert.ok(manual.includes(`\`\`\`ts\n${read('src/devices/linux-fanout/kind.ts')}\`\`\``));
    assert.ok(manual.includes(/^export const kinds.*/m.exec(read('src/devices/registry.ts'))[0]));
  });

  it('is known to the testbed file only through the registry, and only in its role', () => {
    const accepts = (known, testbed) => testbedSchema(known).safeParse(testbed).success;
    const others = kinds.filter((kind) => kind !== linuxFanout);
    assert.equal(accepts(others, withFanout({ kind: 'linux' })), false);
    assert.equal(accepts([...others, linuxFanout], withFanout({ kind: 'linux' })), true);
    assert.equal(accepts(kinds, { ...withFanout({}), dut: { ...login, kind: 'linux' } }), false);
    assert.throws(() => roleOf('peer', { kind: 'linux' }), /no peer of kind linux/);
  });

  it("leads from the testbed file's entry to a driver that reads the cabled ports", async () => {
    const { leaf } = testbedSchema(kinds).parse(withFanout({ kind: 'linux' })).fanouts;
    const run = async () => JSON.stringify(['eth1', 'eth2'].map((ifname) => ({ ifname, flags: ['UP'] })));
    const fanout = roleOf('fanout', leaf).create(leaf, { connect: () => ({ name: 'leaf', run }) });
    assert.deepEqual(await fanout.snapshot(), ['interface eth1 up']);
  });
});

describe('a new kind', () => {
  const patchPanel = { name: 'panel', fanout: { fields: { shelf: z.int().optional() } } };

  it('brings its own keys, and leaves the default as it was', () => {
    const schema = testbedSchema([...kinds, patchPanel]);
    assert.equal(schema.parse(withFanout({ kind: 'panel', shelf: 2 })).fanouts.leaf.shelf, 2);
    assert.equal(schema.safeParse(withFanout({ kind: 'panel', shelf: 'top' })).success, false);
    assert.equal(testbedSchema(kinds).safeParse(withFanout({ shelf: 2 })).success, false);
    assert.equal(schema.parse(withFanout({})).fanouts.leaf.kind, 'eos');
  });
});

describe("outside a kind's folder", () => {
  const all = readdirSync(packagePath('src'), { recursive: true }).filter((path) => path.endsWith('.ts'));
  const sources = all.map((path) => ({ path, text: read(join('src', path)) }));
  const folders = all.filter((path) => /^devices\/[^/]+\/kind\.ts$/.test(path)).map(dirname);
  const folderOf = (name) =>
    folders.find((folder) => new RegExp(`(name: |stackKind\\()'${name}'`).test(read(`src/${folder}/kind.ts`)));
  const outside = (folder) => sources.filter(({ path }) => !path.startsWith(`${folder}/`));

  it('there is an entry in the registry for it', () => {
    assert.deepEqual(kinds.map(({ name }) => folderOf(name)).sort(), folders.toSorted());
  });

  it("only the registry imports from it, but for SONiC's use of teamd's reader", () => {
    for (const folder of folders) {
      const importers = outside(folder)
        .filter(({ path, text }) =>
          [...text.matchAll(/from '(\.[^']*)'/g)].some(([, to]) => join(dirname(path), to).startsWith(`${folder}/`)),
        )
        .filter(({ path }) => !(folder === 'devices/teamd' && path.startsWith('devices/sonic/')));
      assert.deepEqual(
        importers.map(({ path }) => path),
        ['devices/registry.ts'],
        folder,
      );
    }
  });

  it("only the importer and the modes' rules have its name as a value", () => {
    for (const { name } of kinds) {
      // Node's name for the system, and the name of SONiC's container, service and daemon, are not kinds.
      const names = (line) =>
        line.includes(`'${name}'`) && !/process\.platform|'teamdctl', 'teamd'|'swss'|source: 'teamd'/.test(line);
      const naming = outside(folderOf(name)).filter(({ text }) => text.split('\n').some(names));
      assert.deepEqual(
        naming.map(({ path }) => path).filter((path) => !/^(import|linux-modes)\//.test(path)),
        [],
        name,
      );
    }
  });
});
