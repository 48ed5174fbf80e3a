import { InvalidArgumentError } from 'commander';
import { messageOf, TestbedError } from '../util/errors.js';

export function wholeNumber(least: number, most = Number.MAX_SAFE_INTEGER): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
    throw new InvalidArgumentError(
      `Give a whole number from ${least}${most < Number.MAX_SAFE_INTEGER ? ` to ${most}` : ''}.`,
    );
  };
}

export function pattern(text: string): RegExp {
  try {
    return new RegExp(text);
  } catch (error) {
    throw new InvalidArgumentError(`${messageOf(error)}.`);
  }
}

export function shard(text: string): string {
  const [, index, total] = /^(\d+)\/(\d+)$/.exec(text) ?? [];
  if (Number(index) >= 1 && Number(index) <= Number(total)) return text;
  throw new InvalidArgumentError('Give the shard and the number of shards, such as 1/2.');
}

export function repeated(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

/** Turns the signals that would end the process into a request to wind down. */
export function catchInterrupts(): AbortSignal {
  const controller = new AbortController();
  for (const name of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) {
    process.on(name, () => {
      console.error(
        `${name}: stopping as soon as the testbed is restored. If that is cut short, use "lagrun restore".`,
      );
      controller.abort(new TestbedError(`The run was interrupted by ${name}.`));
    });
  }
  return controller.signal;
}
