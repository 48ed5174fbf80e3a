import { InputError } from '../util/errors.js';
import type { Transcript } from './transcript.js';

/** Reads a secret from the environment, and has the transcript mask it from now on. */
export function readSecret(variable: string, deviceName: string, transcript: Transcript): string {
  const value = process.env[variable];
  if (!value) {
    throw new InputError(
      `${deviceName}: the environment variable ${variable} is ${value === undefined ? 'not set' : 'empty'}. ` +
        'Export it with the secret as its value, or name another variable in the testbed file.',
    );
  }
  transcript.addSecret(value);
  return value;
}
