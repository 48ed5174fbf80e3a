import type { Kind } from '../kind.js';
import { LinuxFanout } from './fanout.js';

export const linuxFanout: Kind = {
  name: 'linux',
  fanout: {
    create: ({ ports }, { connect, guard }) => new LinuxFanout(connect(), Object.values(ports), guard),
  },
};
