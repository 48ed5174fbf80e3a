import { InputError } from '../../src/util/errors.js';

/** Gives the kernel's name for one of a device's own interfaces. */
export type KernelName = (name: string) => string;

const validName = /^[A-Za-z][\w.-]{0,14}$/;

/** The DUT's interfaces have the same names in the kernel, and from there go into ip and nft commands. */
export function checkedInterfaceName(name: string): string {
  if (validName.test(name)) return name;
  throw new InputError(`the lab cannot name an interface ${JSON.stringify(name)}: use up to 15 letters and digits`);
}

/** As on EOS, Ethernet1/1 is et1_1 and Port-Channel1 is po1. A name of any other form gets a number. */
export function eosKernelNames(): KernelName {
  const unusual: string[] = [];
  return (name) => {
    const [, kind, digits] = /^(Ethernet|Port-Channel)([\d/]{1,13})$/.exec(name) ?? [];
    if (kind && digits) return kind.slice(0, 2).toLowerCase() + digits.replaceAll('/', '_');
    if (!unusual.includes(name)) unusual.push(name);
    return `if${unusual.indexOf(name)}`;
  };
}

/** Locally administered, so it is no real device's. */
export function macAddress(serial: number): string {
  return `021a${serial.toString(16).padStart(8, '0')}`.replace(/..(?!$)/g, '$&:');
}
