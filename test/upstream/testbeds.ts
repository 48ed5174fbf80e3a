import assert from 'node:assert/strict';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse, stringify } from 'yaml';
import { attempt } from '../../src/import/files.js';
import { COMMON_IGNORE, importTestbed } from '../../src/import/index.js';
import type { Testbed } from '../../src/inputs/testbed-schema.js';
import { loadPatterns } from '../../src/logs/patterns.js';
import { loadTestbed } from '../../src/testbed/testbed-file.js';
import { InputError } from '../../src/util/errors.js';

export const readYaml = (file: string) => parse(readFileSync(file, 'utf8'), { uniqueKeys: false, logLevel: 'error' });

interface Entry {
  'conf-name': string;
  topo: string;
  dut: string[];
  vm_type?: string;
}

/** One switch and a LAG, and yet out of reach. Each, by its name and vm_type, must be refused for this reason. */
const exceptions: [RegExp, RegExp][] = [
  [/asic/, /multi-ASIC/],
  [/ csonic$/, /csonic neighbours/],
  [/multi-servers/, /multi-server/],
  [/ixia/, /traffic-generator/],
  [/t2-single-node/, /chassis and T2/],
];

function hasOneSwitchAndLag(folder: string, { topo, dut }: Entry): boolean {
  const file = join(folder, 'vars', `topo_${topo}.yml`);
  return dut.length === 1 && existsSync(file) && readFileSync(file, 'utf8').includes('Port-Channel');
}

function checkLoaded(folder: string, { topo, dut }: Entry, testbed: Testbed): void {
  const neighbours = Object.keys(readYaml(join(folder, 'vars', `topo_${topo}.yml`)).topology.VMs);
  assert.deepEqual(Object.keys(testbed.peers).sort(), neighbours.sort());
  assert.equal(testbed.traffic?.maxRate, 2000);
  const links = join(folder, 'files/sonic_lab_links.csv');
  const rows = existsSync(links) ? readFileSync(links, 'utf8').split('\n') : [];
  const cables = rows.map((row) => row.split(',')).filter(([start]) => start === dut[0] && !start?.startsWith('vlab'));
  for (const [, port = '', fanout = '', end] of cables) assert.equal(testbed.fanouts[fanout]?.ports[port], end);
}

/** Imports every stock testbed, and loads each result from a folder outside the checkout. */
export function checkTestbeds(folder: string, scratch: string): string {
  const entries: Entry[] = ['testbed.yaml', 'vtestbed.yaml'].flatMap((file) => readYaml(join(folder, file)));
  const loaded = new Map<string, Testbed>();
  const problems = entries.flatMap((entry) => {
    const name = entry['conf-name'];
    try {
      const result = attempt(() => importTestbed(folder, name));
      const [, reason] = exceptions.find(([pattern]) => pattern.test(`${name} ${entry.vm_type}`)) ?? [];
      const isDue = hasOneSwitchAndLag(folder, entry);
      if (result instanceof InputError) {
        if (isDue) assert.ok(reason?.test(result.message), result.message);
        assert.ok(result.message.startsWith(`Cannot import ${name}: lagrun does not support `), result.message);
        return [];
      }
      assert.ok(isDue && !reason, 'it should have been refused');
      const file = join(scratch, 'testbed.yaml');
      writeFileSync(file, stringify(result.testbed));
      const testbed = loadTestbed(file);
      checkLoaded(folder, entry, testbed);
      loaded.set(name, testbed);
      return [];
    } catch (error) {
      return `${name}: ${error}`;
    }
  });
  assert.ok(problems.length === 0, problems.join('\n'));
  const [t0, t1] = [loaded.get('vms-kvm-t0'), loaded.get('vms-kvm-t1-lag')];
  assert.ok(t0 && t1, 'vms-kvm-t0 and vms-kvm-t1-lag must import');
  assert.deepEqual(
    [t0.topology, t0.askNeighbours, t1.topology, t1.askNeighbours],
    ['t0', undefined, 't1-lag', undefined],
  );
  const withFanout = [...loaded.values()].filter(({ fanouts }) => Object.keys(fanouts).length > 0).length;
  return `${loaded.size} of ${entries.length} testbeds import (${withFanout} with a fanout), the rest are refused by name`;
}

export function checkIgnores(folder: string): string {
  const ignore = [join(folder, COMMON_IGNORE)];
  const count = loadPatterns({ defaults: false, match: [], ignore, expect: [] }).ignore.length;
  assert.ok(count > 0);
  assert.deepEqual(importTestbed(folder, 'vms-kvm-t0').testbed.logs, { ignore });
  return `${count} ignore patterns load, and are passed on`;
}
