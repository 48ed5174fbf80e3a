import type { Stack } from '../../linux-modes/model.js';
import type { Templates } from '../../templates/engine.js';
import type { Kind } from '../kind.js';
import { LinuxDut } from './dut.js';
import { LinuxPeer } from './peer.js';
import { Shell } from './shell.js';
import type { LagStack } from './stack.js';

/** The kind of a plain Linux host whose LAGs this stack runs. */
export function stackKind<Setup>(
  name: Stack,
  Driver: new (shell: Shell, templates: Templates) => LagStack<Setup>,
): Kind {
  return {
    name,
    dut: {
      stack: name,
      create(_settings, { connect, guard, templates }) {
        const shell = new Shell(connect());
        return new LinuxDut(shell, new Driver(shell, templates), guard);
      },
    },
    peer: {
      passive: true,
      recreatesLags: true,
      create({ interfaces = {} }, { connect, guard, templates }) {
        const shell = new Shell(connect());
        return new LinuxPeer(shell, new Driver(shell, templates), guard, new Map(Object.entries(interfaces)));
      },
    },
  };
}
