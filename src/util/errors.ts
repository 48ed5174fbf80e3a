export const ExitCode = { passed: 0, switchFailed: 1, badInput: 2, testbedUnusable: 3, testbedChanged: 4 } as const;
export type ExitCode = (typeof ExitCode)[keyof typeof ExitCode];

/** A problem that the user can act on: shown as its message alone, without a stack trace. */
export abstract class LagrunError extends Error {
  abstract readonly exitCode: ExitCode;
}

/** Bad input or usage. The message names the file, the place and the fix. */
export class InputError extends LagrunError {
  override readonly name: string = 'InputError';
  readonly exitCode = ExitCode.badInput;
}

/** The testbed is unreachable, locked or unhealthy: not the switch's failure. */
export class TestbedError extends LagrunError {
  override readonly name: string = 'TestbedError';
  readonly exitCode = ExitCode.testbedUnusable;
}

/** The connection ended during a command, so the command may or may not have taken effect. */
export class ConnectionLost extends TestbedError {
  override readonly name = 'ConnectionLost';
}

/** The switch under test accepted a change and then did not carry it out. */
export class SwitchError extends LagrunError {
  override readonly name = 'SwitchError';
  readonly exitCode = ExitCode.switchFailed;
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** What `read` gives, or undefined if it throws: for where the reason does not matter. */
export function orUndefined<Result>(read: () => Result): Result | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}
