import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { refuseVariant } from '../../src/import/entry.js';
import { attempt } from '../../src/import/files.js';
import { chooseRoutes } from '../../src/import/shipped-rule.js';
import { readTopologyFile } from '../../src/import/topology-file.js';
import { builtinTopologies } from '../../src/inputs/minigraph/load.js';
import { applyRule, loadRouteRule } from '../../src/inputs/routes/rule.js';
import { familyOf } from '../../src/model/addresses.js';
import { type Family, families } from '../../src/model/topology.js';
import { InputError } from '../../src/util/errors.js';
import { naturalCompare } from '../../src/util/natural-order.js';
import { packagePath } from '../../src/util/paths.js';
import { python } from './python.js';

/** What announced.py prints for a topology. */
interface Announced {
  neighbours: { name: string; type: string; sessions: string[]; list: number }[];
  lists: string[][];
}

/** The neighbours for which a rule gives other prefixes than upstream announces. */
function wronglyRuled({ neighbours, lists }: Announced, ruleName: string): string[] {
  const peers = neighbours
    .map(({ name, type, sessions, list }) => {
      const hops = (family: Family) => sessions.filter((address) => familyOf(address) === family).map(() => [name]);
      return { name, type, list, nextHops: { ipv4: hops('ipv4'), ipv6: hops('ipv6') } };
    })
    .sort((a, b) => naturalCompare(a.name, b.name));
  const rule = loadRouteRule(ruleName);
  const ruled = families.flatMap((family) => applyRule(rule, peers, family));
  const isWrong = (peer: (typeof peers)[number]) => {
    const expected = new Set(ruled.filter((each) => each.peers.includes(peer)).flatMap((each) => each.prefixes));
    const real = lists[peer.list] ?? [];
    return real.length !== expected.size || real.some((prefix) => !expected.has(prefix));
  };
  return peers.filter(isWrong).map(({ name }) => name);
}

/** Compares each shipped rule that the importer would choose with the checkout's own route generator. */
export function checkRules(folder: string): string {
  const names = readdirSync(join(folder, 'vars')).flatMap((file) => /^topo_(.+)\.yml$/.exec(file)?.[1] ?? []);
  // The others describe the inside of a multi-ASIC switch.
  const isTestbed = (topo: string) =>
    /^topology:/m.test(readFileSync(join(folder, 'vars', `topo_${topo}.yml`), 'utf8'));
  const unread: string[] = [];
  const choices = names.filter(isTestbed).flatMap((topo) => {
    const entry = { name: topo, topo };
    const file = attempt(() => {
      refuseVariant(entry);
      return readTopologyFile(folder, entry);
    });
    if (file instanceof InputError) {
      if (!file.message.includes('lagrun does not support')) unread.push(file.message);
      return [];
    }
    const { topology, askNeighbours } = chooseRoutes({ entry, warn() {} }, file);
    return { topo, rule: builtinTopologies.includes(topology) && !askNeighbours ? topology : undefined };
  });
  assert.ok(unread.length === 0, unread.join('\n'));
  const ruled = choices.flatMap(({ topo, rule }) => (rule ? { topo, rule } : []));
  const script = packagePath('test/upstream/announced.py');
  const announced = JSON.parse(python([script, folder, 't1-64-lag', ...ruled.map(({ topo }) => topo)]).stdout);
  for (const { topo, rule } of ruled) {
    assert.deepEqual(wronglyRuled(announced[topo], rule), [], `The ${rule} rule is wrong on ${topo}`);
  }
  // It differs from t1-lag in one prefix, which shows that the comparison sees so small a difference.
  assert.notDeepEqual(wronglyRuled(announced['t1-64-lag'], 't1-lag'), []);
  return `${ruled.length} topology files get a rule, equal to upstream's routes; ${choices.length - ruled.length} ask the neighbours`;
}
