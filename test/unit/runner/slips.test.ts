// In this process, since starting the command for each slip would be slow.
import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { loadProgram } from '../../../src/cli/program.js';
import { packagePath } from '../../../src/util/paths.js';
import { scratchFolder } from '../../support/cli.js';

describe('a slip on the command line', () => {
  const FOLDER = scratchFolder();
  const paths = {
    FOLDER,
    CONFIG_DB: join(FOLDER, 'config_db.json'),
    GRAPH: packagePath('topologies/mini/minigraph.xml'),
    PORTS: packagePath('topologies/mini/port_config.ini'),
  };
  before(() => writeFileSync(paths.CONFIG_DB, '{\n  "PORT": {}\n}\n'));

  async function answerTo(line) {
    const words = line.split(' ').map((word) => paths[word] ?? word);
    const program = await loadProgram(words[0]);
    let written = '';
    const capture = (command) => {
      command.configureOutput({ writeErr: (text) => (written += text) });
      command.commands.forEach(capture);
    };
    capture(program);
    const error = await program.parseAsync(words, { from: 'user' }).then(assert.fail, (thrown) => thrown);
    return error.name === 'InputError' ? error.message : written;
  }

  const IS_FOLDER = /^Cannot read \S+: it is a folder, not a file\.$/;
  for (const [line, answer] of [
    ['routes GRAPH --topology t1', /Did you mean t1-lag\?$/],
    ['routes GRAPH --topology t2', /choose from t0, t1-lag, mini\.$/],
    ['routes --topology t1', /Usage: lagrun routes \[options\] <minigraph>/],
    ['routes GRAPH t0', /"--topology t0"/],
    ['lab start', /^error: unknown command 'start'\nDid you mean "lagrun lab up TOPOLOGY"\?\n\(--help/],
    ['lab stop', /"lagrun lab down"/],
    ['lab ssh dut', /"lagrun lab exec DEVICE -- COMMAND"/],
    ['lab statsu', /Did you mean status\?/],
    ['lab frobnicate', /The commands are up, exec, faults, status, down\./],
    ['up t0', /"lagrun lab up TOPOLOGY"/],
    ['lab up --name x', /LAGRUN_LAB=x lagrun lab up/],
    ['lab status --name=x', /LAGRUN_LAB=x/],
    ['lab status x', /LAGRUN_LAB=x/],
    ['lab up --topology t0', /Give the topology without --topology/],
    ['run tb.yaml', /"--testbed tb.yaml"/],
    ['check tb.yaml', /"--testbed tb.yaml"/],
    ['restore tb.yaml', /"--testbed tb.yaml"/],
    ['run t1-lag', /"--lab t1-lag"/],
    ['run --testbed tb.yaml flap/link', /"--grep flap\/link"/],
    ['run --topology t0', /Use --lab TOPOLOGY/],
    ['run --fault no-fallback', /an option of "lagrun lab up"/],
    ['run --tesbed tb.yaml', /Did you mean --testbed\?/],
    ['facts CONFIG_DB', /config_db.json is JSON.*\/etc\/sonic\/minigraph.xml/],
    ['facts PORTS', /port_config.ini is not XML.*minigraph/],
    ['facts GRAPH PORTS', /"--port-config \S+port_config.ini"/],
    ['logs FOLDER', /is a folder.*Give one log in it, such as \S+\/syslog\.$/],
    ['logs absent.log', /\(there is no such file\)/],
    ['logs PORTS --match FOLDER', IS_FOLDER],
    ['facts FOLDER', IS_FOLDER],
    ['facts GRAPH --port-config FOLDER', IS_FOLDER],
    ['routes GRAPH --topology FOLDER', IS_FOLDER],
    ['render FOLDER --out FOLDER', IS_FOLDER],
    ['check --testbed FOLDER', IS_FOLDER],
    ['restore --testbed FOLDER', IS_FOLDER],
    ['import FOLDER x --testbed-file FOLDER', IS_FOLDER],
  ]) {
    it(`"${line}" is answered with its fix`, async () => assert.match(await answerTo(line), answer));
  }
});
