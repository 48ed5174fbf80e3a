import assert from 'node:assert/strict';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parse } from 'yaml';
import { loadRouteRule } from '../../src/inputs/routes/rule.js';
import { readResults } from '../../src/report/read.js';
import { JournalFile } from '../../src/safety/journal-file.js';
import { storedSnapshots } from '../../src/safety/snapshots.js';
import { loadTestbed } from '../../src/testbed/testbed-file.js';

const FOLDER = 'test/fixtures/released';
const textOf = (name) => readFileSync(join(FOLDER, name), 'utf8');
const store = { read: async (name) => textOf(name), path: (name) => name };

function assertHolds(actual, expected, place = '') {
  if (typeof expected !== 'object' || expected === null) return assert.equal(actual, expected, place);
  for (const [key, value] of Object.entries(expected)) assertHolds(actual?.[key], value, `${place}.${key}`);
}

describe('files written by commit 61f4b8d open whole:', () => {
  it('the testbed file', () => {
    const folder = mkdtempSync(join(tmpdir(), 'released-'));
    try {
      const text = textOf('testbed.yaml').replace(/\/run\/lagrun\/\w+/g, folder);
      for (const name of ['testbed.yaml', 'key', 'routes.yaml']) writeFileSync(join(folder, name), text);
      assertHolds(loadTestbed(join(folder, 'testbed.yaml')), parse(text));
    } finally {
      rmSync(folder, { recursive: true });
    }
  });

  it('the route rule', () => {
    assertHolds(loadRouteRule(join(FOLDER, 'routes.yaml')), parse(textOf('routes.yaml')));
  });

  it('the journal and the first reading', async () => {
    assert.deepEqual(await new JournalFile(store, '').load(), JSON.parse(textOf('journal.json')).entries);
    assert.deepEqual(await storedSnapshots(store), JSON.parse(textOf('before.json')).devices);
  });

  it('the results', () => {
    assert.deepEqual(readResults(FOLDER), JSON.parse(textOf('results.json')));
  });
});

describe('a damaged before.json', () => {
  it('is named, with the way out', async () => {
    const store = { read: async () => textOf('before.json').slice(0, 40), path: (name) => `/folder/${name}` };
    await assert.rejects(storedSnapshots(store), /\/folder\/before.json on the DUT is damaged.*lagrun restore/);
  });
});
