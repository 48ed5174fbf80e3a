import assert from 'node:assert/strict';
import { startEos } from '../../support/lab-surfaces.js';

async function shell(options, ...setUp) {
  const terminal = (await startEos(options)).open({ pty: true });
  assert.match(await terminal.type(''), /^Last login: .*\r\nARISTA01T2>$/);
  for (const line of setUp) await terminal.type(`${line}\r`);
  return terminal;
}

describe("the lab's EOS on a terminal", () => {
  it('starts unprivileged, and hides the enable password', async () => {
    const { type } = await shell({ enablePassword: 'sesame' });
    assert.equal(await type('conf\r'), 'conf\r\n% Invalid input (privileged mode required)\r\nARISTA01T2>');
    assert.match(await type('show run\r'), /privileged mode required/);
    assert.match(await type('enable\ra\rb\rc\r'), /% Bad secret\r\nARISTA01T2>$/);
    assert.equal(await type('enable\r\n'), 'enable\r\nPassword: ');
    assert.equal(await type('sesame\n'), '\r\nARISTA01T2#');
  });

  it('shows each mode in the prompt', async () => {
    const { type, exited } = await shell({}, 'en');
    for (const [line, prompt] of [
      ['conf t', '(config)#'],
      ['int et1-3', '(config-if-Et1-3)#'],
      ['interface Ethernet1,Ethernet3', '(config-if-Et1,3)#'],
      ['router bgp 65200', '(config-router-bgp)#'],
      ['exit', '(config)#'],
      ['end', '#'],
      ['configure session a-rather-long-name', '(config-s-a-rather-l)#'],
      ['interface po 1', '(config-s-a-rather-l-if-Po1)#'],
      ['commit', '#'],
      ['disable', '>'],
    ]) {
      assert.equal(await type(`${line}\r`), `${line}\r\nARISTA01T2${prompt}`);
    }
    await type('exit\r');
    assert.equal(await exited, 0);
  });

  it('pages until told not to', async () => {
    const { type } = await shell({}, 'enable');
    const firstPage = await type('show running-config\r');
    assert.match(firstPage, / --More-- /);
    assert.equal(firstPage.split('\r\n').length, 25);
    assert.match(await type(' '), /end\r\nARISTA01T2#$/);
    assert.doesNotMatch(await type('show running-config\rq'), /router bgp/);
    assert.doesNotMatch(await type('show running-config | no-more\r'), /More/);
    assert.match(await type('term len 0\r'), /Pagination disabled\./);
    assert.doesNotMatch(await type('show running-config\r'), /More/);
  });

  it('takes terminal length as configuration in configuration mode', async () => {
    const { type } = await shell({}, 'enable', 'configure', 'terminal length 0', 'end');
    assert.match(await type('show running-config\r'), /terminal length 0.*More/s);
  });

  it('wraps the echo at the width', async () => {
    const { type } = await shell({});
    const comment = `! ${'x'.repeat(100)}`;
    assert.match(await type(`${comment}\r`), /x \rx/);
    await type('terminal width 32767\r');
    assert.equal(await type(`${comment}\r`), `${comment}\r\nARISTA01T2>`);
  });

  it('answers ? at once, keeps the line, and lets it be edited', async () => {
    const { type } = await shell({});
    assert.equal(await type('terminal ?'), 'terminal ?\r\n  length\r\n  width\r\nARISTA01T2>terminal ');
    assert.match(await type('lx\x7fength 0\r'), /Pagination disabled/);
  });

  it('ends with its input', async () => {
    const terminal = await shell({}, 'enable', 'show running-config');
    terminal.end();
    assert.equal(await terminal.exited, 0);
  });
});

describe("the lab's EOS on an exec channel", () => {
  it('echoes only a refused line, numbers it, runs the rest and exits 1', async () => {
    const { status, output } = await (await startEos()).exec('enable', 'bogus', 'terminal length 0');
    assert.equal(output, '\n> bogus\n\n% Invalid input at line 2\nPagination disabled.\n');
    assert.equal(status, 1);
  });

  it('takes the line after enable as the password, and starts afresh on each channel', async () => {
    const peer = await startEos({ enablePassword: 'sesame' });
    const { status, output } = await peer.exec('enable', 'sesame', 'show running-config');
    assert.match(output, /^\n> show running-config\n! Command: show running-config at line 3\n/);
    assert.equal(status, 0);
    assert.match((await peer.exec('show running-config')).output, /privileged mode required/);
  });

  it('reads commands from its input', async () => {
    const channel = (await startEos()).open({ pty: false });
    assert.equal(JSON.parse(await channel.type('show version | json\n')).modelName, 'cEOSLab');
    channel.end();
    assert.equal(await channel.exited, 0);
  });
});
