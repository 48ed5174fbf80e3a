// Against the databases as SONiC's own daemons wrote them.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pythonText } from '../../lab/sonic/output.js';
import { agreementFindings } from '../../src/checks/agreement.js';
import { readStatements } from '../../src/devices/sonic/statements.js';
import { parseTeamState } from '../../src/devices/teamd/state.js';
import { lastMember } from '../../src/model/lags.js';
import { startSonic } from '../support/lab-surfaces.js';
import { mini } from '../support/lag-states.js';

const [lag] = mini.lags;
const states = {
  bundled: {},
  'member-down': { shut: lastMember, minLinks: 1 },
  'member-down-below-min-links': { shut: lastMember, minLinks: 2 },
  'lag-shut-down': { lagShut: true },
};
const CAPTURED_SOURCES = /^(teamd|(STATE|APPL)_DB LAG)/;

for (const branch of ['master', '202411']) {
  const text = (name) => readFileSync(join(process.env.LAGRUN_SHARED, 'devices', 'swss', branch, name), 'utf8');

  async function statementsIn(capture) {
    const databases = JSON.parse(text(`${capture}.json`));
    const lags = new Map([[lag.name, parseTeamState(text(`${capture}.teamdctl-state.json`), capture)]]);
    const answers = { required: ([, database, , key]) => pythonText(databases[database]?.[key] ?? {}) };
    const all = await readStatements({ read: async () => ({ lags, interfaces: new Map(), answers }) }, lag.members);
    return all.filter(({ source }) => CAPTURED_SOURCES.test(source));
  }

  describe(`the daemons of ${branch}`, () => {
    for (const capture of Object.keys(states)) {
      it(`agree on ${capture}, and on no other state`, async () => {
        const statements = await statementsIn(capture);
        const agreed = Object.keys(states).filter((name) => {
          const findings = agreementFindings(lag, states[name], statements);
          assert.equal(findings.length, 5);
          return findings.every(({ ok }) => ok);
        });
        assert.deepEqual(agreed, [capture]);
      });
    }

    it("write the rows and fields that the lab's imitation does", async () => {
      const { ok } = await startSonic();
      for (const [database, rows] of Object.entries(JSON.parse(text('bundled.json')))) {
        const keys = await ok(['sonic-db-cli', database, 'KEYS', `LAG*${lag.name}*`]);
        assert.deepEqual(keys.trim().split('\n').sort(), Object.keys(rows).sort());
        for (const [key, row] of Object.entries(rows)) {
          const own = JSON.parse((await ok(['sonic-db-cli', database, 'HGETALL', key])).replaceAll("'", '"'));
          assert.deepEqual(Object.keys(own).sort(), Object.keys(row).sort(), key);
          const isWord = ([, value]) => /^[a-z]+$/.test(value);
          assert.deepEqual(Object.entries(own).filter(isWord).sort(), Object.entries(row).filter(isWord).sort(), key);
        }
      }
    });
  });
}
