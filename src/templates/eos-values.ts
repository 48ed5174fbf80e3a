import { isIP } from 'node:net';
import { InputError } from '../util/errors.js';

// EOS has no quoting: a newline, `?`, `|`, `;` or space in a value would be syntax, so such values are refused.

function checked(kind: string, example: string, accepts: (text: string) => boolean): (value: unknown) => string {
  return (value) => {
    if ((typeof value === 'string' || typeof value === 'number') && accepts(String(value))) return String(value);
    throw new InputError(`${JSON.stringify(value)} is not ${kind} that EOS can take; expected one like ${example}`);
  };
}

export const eosWord = checked('a name', 'ARISTA01T1', (text) => /^\w[\w.:-]*$/.test(text));

export const eosNumber = checked('a number', '2', (text) => /^\d+$/.test(text));

export const isEosInterface = (text: string): boolean => /^[A-Za-z][A-Za-z-]*\d+(\/\d+)*(\.\d+)?$/.test(text);

export const eosInterface = checked('an interface', 'Ethernet1', isEosInterface);

export const eosAddress = checked('an address', '10.0.0.1/31', (text) => {
  const [, address = '', length = '0'] = /^([\da-f.:]+)(?:\/(\d+))?$/i.exec(text) ?? [];
  const version = isIP(address);
  return version !== 0 && Number(length) <= (version === 4 ? 32 : 128);
});
