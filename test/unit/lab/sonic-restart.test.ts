import assert from 'node:assert/strict';
import { eventually, startSonic, writeToDb } from '../../support/lab-surfaces.js';

describe("a restart of the lab's SONiC services", () => {
  const lagNames = ({ intent }) => intent.lags.map(({ name }) => name);

  it('takes the LAGs away, ends what runs in teamd, and brings them back with what CONFIG_DB then says', async () => {
    const { surface, dataplane, ok, run } = await startSonic();
    const { inContainer } = await surface.run({ argv: ['docker', 'exec', '-i', 'teamd', 'sh'] });
    await ok('systemctl stop swss', writeToDb({ PORTCHANNEL: { PortChannel101: { fallback: 'true' } } }));
    assert.deepEqual([lagNames(dataplane), inContainer.stopped.aborted], [[], true]);
    assert.match((await run('teamdctl PortChannel101 state dump')).stderr, /not running/);
    assert.equal((await run('systemctl is-active teamd', false)).exitCode, 3);
    await ok('systemctl start swss');
    await eventually(() => lagNames(dataplane).length === 2);
    assert.equal(dataplane.lag('PortChannel101').fallback, true);
  });

  it('is refused a fourth time, until the count is reset', async () => {
    const { ok, run } = await startSonic();
    await ok('systemctl restart teamd', 'systemctl restart swss');
    assert.match((await run('systemctl restart swss')).stderr, /attempted too often/);
    await ok('systemctl reset-failed swss teamd', 'systemctl start swss');
  });

  it('by config reload needs -y and, so soon, -f, and loses what the file lacks', async () => {
    const { dataplane, ok, run } = await startSonic();
    await ok('config save -y', 'config portchannel add PortChannel7');
    assert.match((await run('config reload')).stderr, /Aborted/);
    assert.match((await run('config reload -y')).stderr, /not ready/);
    assert.match((await run('config reload -y -f /nowhere.json')).stderr, /No such file/);
    await ok('config reload -y -f');
    await eventually(() => lagNames(dataplane).join() === 'PortChannel101,PortChannel102');
  });
});
