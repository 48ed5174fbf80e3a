import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { chmodSync, cpSync, mkdirSync, realpathSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { planLab } from '../../../lab/planner.js';
import { scratchFolder } from '../../support/cli.js';

const plan = (choice) => planLab({ topology: 'mini', ...choice });
const refuses = (choice, message) => assert.throws(() => plan(choice), { name: 'InputError', message });

/** Any program that needs a shared library can stand for teamd here. */
const PROGRAM = '/bin/bash';
const [, LIBRARY, LIBRARY_PATH] = /(libtinfo\S+) => (\S+)/.exec(execFileSync('ldd', [PROGRAM], { encoding: 'utf8' }));

function folderWith(files) {
  const folder = realpathSync(scratchFolder());
  for (const [path, source] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    if (source === 'script') writeFileSync(join(folder, path), '#!/bin/sh\n', { mode: 0o755 });
    else cpSync(source, join(folder, path), { dereference: true });
  }
  return folder;
}

describe("the choice of the lab's engine", () => {
  it('makes plain hosts for bonding, and for teamd on request', () => {
    const choices = [{}, { engine: 'teamd' }, { engine: 'teamd', plain: true }, { engine: 'bonding' }];
    assert.deepEqual(
      choices.map((choice) => plan(choice).plain),
      [false, false, true, true],
    );
  });

  it('refuses options that the engine does not have', () => {
    refuses({ plain: true }, /--plain needs --engine teamd/);
    refuses({ engine: 'bonding', teamd: '.' }, /--teamd needs --engine teamd/);
  });

  it("finds SONiC's daemons, and names what their folder lacks", () => {
    const daemons = 'teammgrd intfmgrd portmgrd vlanmgrd teamsyncd portsyncd tlm_teamd sonic-db-cli'.split(' ');
    const files = Object.fromEntries(daemons.map((name) => [`bin/${name}`, PROGRAM]));
    const lua = { 'share/swss/producer_state_table_apply_view.lua': 'script' };
    const teamd = { 'bin/teamd': PROGRAM, 'bin/teamdctl': PROGRAM };
    const found = (more) => plan({ engine: 'teamd', swss: folderWith({ ...files, ...lua, ...more }) });
    assert.deepEqual([found({}).swssBuild.programs.length, found({}).teamdBuild], [8, undefined]);
    assert.equal(found(teamd).teamdBuild.programs.length, 2);
    refuses({ engine: 'teamd', swss: folderWith(lua) }, /--swss: .* has no portsyncd: name a folder that holds/);
    refuses({ engine: 'teamd', swss: folderWith(files) }, /has no producer_state_table_apply_view.lua: copy/);
    refuses({ swss: '.' }, /--swss needs --engine teamd/);
    refuses({ engine: 'teamd', swss: '.', fault: 'syslog-error' }, /takes no --plain, --like or --fault/);
  });

  it('allows only the faults that lie outside the driver', () => {
    refuses(
      { engine: 'teamd', fault: 'no-fallback' },
      /needs --engine ovs.* missing-nexthop, wrong-counters, syslog-error$/,
    );
    refuses({ engine: 'bonding', fault: 'syslog-error' }, /only missing-nexthop$/);
    assert.equal(plan({ engine: 'teamd', fault: 'syslog-error' }).fault, 'syslog-error');
  });

  it('refuses a large topology where it would need a guest', function () {
    if (!plan({ engine: 'teamd' }).guest) this.skip();
    refuses({ topology: 't1-lag', engine: 'teamd' }, /no team driver.*up to 4 peers, not 24: use the topology mini/);
    refuses({ topology: 't0', engine: 'teamd' }, /up to 2000 prefixes/);
  });

  describe('--teamd', () => {
    const layouts = {
      'one folder': ['.', 'teamd', 'teamdctl', LIBRARY],
      "a prefix's bin": ['bin', 'bin/teamd', 'bin/teamdctl', `lib/${LIBRARY}`],
      'a prefix': ['.', 'bin/teamd', 'bin/teamdctl', `lib/${LIBRARY}`],
      'unpacked packages': ['.', 'usr/bin/teamd', 'usr/bin/teamdctl', `usr/lib/x86_64-linux-gnu/${LIBRARY}`],
      'a staged install': ['.', 'usr/local/bin/teamd', 'usr/local/bin/teamdctl', `usr/local/lib/${LIBRARY}`],
      'a build tree': ['.', 'teamd/.libs/teamd', 'utils/.libs/teamdctl', `libteam/.libs/${LIBRARY}`, 'teamd/teamd'],
    };
    for (const [layout, [given, teamd, teamdctl, library, wrapper = 'other']] of Object.entries(layouts)) {
      it(`finds the programs and their library in ${layout}`, () => {
        const folder = folderWith({
          [teamd]: PROGRAM,
          [teamdctl]: PROGRAM,
          [library]: LIBRARY_PATH,
          [wrapper]: 'script',
        });
        assert.deepEqual(plan({ engine: 'teamd', teamd: join(folder, given) }).teamdBuild, {
          programs: [
            { name: 'teamd', path: join(folder, teamd), isScript: false },
            { name: 'teamdctl', path: join(folder, teamdctl), isScript: false },
          ],
          libraries: new Map([[LIBRARY, join(folder, library)]]),
          scriptFolders: [],
        });
      });
    }

    it("brings along what a script may use, and looks behind a link to libtool's script", () => {
      const folder = folderWith({
        'bin/teamdctl': 'script',
        'lib/own.so': 'script',
        'src/teamd': 'script',
        'src/.libs/teamd': PROGRAM,
      });
      symlinkSync('../src/teamd', join(folder, 'bin/teamd'));
      const { programs, scriptFolders } = plan({ engine: 'teamd', teamd: join(folder, 'bin') }).teamdBuild;
      assert.deepEqual(scriptFolders, [join(folder, 'bin'), join(folder, 'lib')]);
      assert.deepEqual(programs[0], { name: 'teamd', path: join(folder, 'src/.libs/teamd'), isScript: false });
    });

    it('refuses what is not a build', () => {
      const folder = folderWith({ teamd: 'script' });
      refuses({ engine: 'teamd', teamd: join(folder, 'absent') }, /absent is not a folder/);
      refuses({ engine: 'teamd', teamd: join(folder, 'teamd') }, /teamd is not a folder/);
      refuses({ engine: 'teamd', teamd: '' }, /is not a folder/);
      refuses({ engine: 'teamd', teamd: folder }, /has no teamdctl/);
      chmodSync(join(folder, 'teamd'), 0o644);
      refuses({ engine: 'teamd', teamd: folder }, /teamd cannot be run/);
    });
  });
});
