import { TestbedError } from '../util/errors.js';

export const notOneLag = (peer: string, ports: readonly string[], lag = 'LAG') =>
  new TestbedError(`${peer}: ${ports.join(', ')} are not all in one ${lag}`);

export const notUnbundled = (peer: string, members: readonly string[]) =>
  new TestbedError(`${peer}: cannot bundle ${members.join(', ')}, which this run did not unbundle`);
