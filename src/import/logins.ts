import { homedir } from 'node:os';
import { resolve } from 'node:path';
import type { TestbedInput } from '../inputs/testbed-schema.js';
import { InputError } from '../util/errors.js';
import { isFile } from './files.js';
import type { Variables } from './variables.js';

export type LoginInput = Omit<TestbedInput['dut'], 'kind'>;

/** The variables that may hold a user and its password, the preferred first. */
interface Account {
  user: string[];
  password: string[];
}

/** Where both spellings are set, Ansible's SSH plugin takes the one with `ssh`. */
export const ansibleAccount: Account = {
  user: ['ansible_ssh_user', 'ansible_user'],
  password: ['ansible_ssh_password', 'ansible_ssh_pass', 'ansible_password'],
};

export const account = (user: string, password: string): Account => ({ user: [user], password: [password] });

interface Device {
  name: string;
  role: 'DUT' | 'PTF' | 'PEER' | 'FANOUT';
  variables: Variables;
  /** Where the accounts are looked up, if not in the device's own variables. */
  credentials?: Variables;
  accounts: Account[];
  /** The address for a host without ansible_host. */
  address?: string;
}

/** Makes the logins of a testbed file, and keeps what the user must be told about them. */
export class Logins {
  /** Environment variables, each with where sonic-mgmt keeps its value. */
  readonly secrets = new Map<string, string>();
  readonly addresses: { host: string; port: number }[] = [];

  constructor(
    private readonly folder: string,
    private readonly skipHostKeyCheck: boolean,
    private readonly warn: (message: string) => void,
  ) {}

  of({ name, role, variables, credentials = variables, accounts, address = name }: Device): LoginInput {
    const host = variables.text('ansible_ssh_host', 'ansible_host', 'ansible_hostv6') ?? address;
    if (!/^[\w:][\w.:%-]*$/.test(host))
      throw new InputError(`${name}: ansible_host must be a host name or an address.`);
    const port = Number(variables.text('ansible_ssh_port', 'ansible_port') ?? 22);
    if (!(Number.isInteger(port) && port >= 1 && port <= 65535)) {
      throw new InputError(`${name}: ansible_port must be a number from 1 to 65535.`);
    }
    const chosen = accounts.find(({ user }) => credentials.firstOf(...user));
    const user = chosen && credentials.text(...chosen.user);
    if (!chosen || !user) {
      const keys = chosen?.user ?? accounts.flatMap((each) => each.user);
      const unread = [...credentials.unreadFiles].map(([file, why]) => ` It may be in ${file}, which is ${why}.`);
      throw new InputError(
        `${name} has no user: none of ${keys.join(', ')} is set.${unread.join('')} Give --set ${name}:${keys[0]}=USER.`,
      );
    }
    for (const [file, why] of new Map([...variables.unreadFiles, ...credentials.unreadFiles])) {
      const advice = 'A password in it may override the one named below; give a user or address with --set.';
      this.warn(`Not read, because it is ${why}: ${file}. ${advice}`);
    }
    if (['ansible_ssh_common_args', 'ansible_ssh_extra_args'].some((key) => variables.mentions(key, /Proxy|-J/i))) {
      this.warn(`Ansible reaches ${name} through a proxy. If this machine needs one too, add \`jump\` to its login.`);
    }
    const key = this.keyOf(variables);
    const source = this.passwordSource(credentials, chosen, key === undefined);
    if (!source && !key) this.warn(`${name} has no password or key file, so lagrun will use your SSH agent.`);
    this.addresses.push({ host, port });
    return {
      host,
      port: port === 22 ? undefined : port,
      user,
      key,
      passwordEnv: source && this.variableFor(role, source),
      skipHostKeyCheck: this.skipHostKeyCheck || undefined,
    };
  }

  private keyOf(variables: Variables): string | undefined {
    const written = variables.text('ansible_ssh_private_key_file', 'ansible_private_key_file');
    if (written === undefined) return undefined;
    const path = resolve(this.folder, written.replace(/^~(?=\/)/, homedir));
    if (isFile(path)) return path;
    this.warn(`The key file ${path} is not on this machine, and is left out.`);
    return undefined;
  }

  private passwordSource(credentials: Variables, { password }: Account, isNeeded: boolean): string | undefined {
    const key = credentials.firstOf(...password);
    const unread = [...credentials.unreadFiles.keys()].join(' or ');
    if (key === undefined) return unread && isNeeded ? `${password.join(' or ')}, probably in ${unread}` : undefined;
    // sonic-mgmt tries both; lagrun tries one, since failed logins can lock an account.
    const other = key.startsWith('ansible_') ? credentials.whereIs('ansible_altpassword') : undefined;
    return `${credentials.whereIs(key)}${other ? `; if that is refused, ${other}` : ''}`;
  }

  private variableFor(role: Device['role'], source: string): string {
    const base = `LAGRUN_${role}_PASSWORD`;
    const taken = [...this.secrets].filter(([variable]) => variable.startsWith(base));
    const fresh = taken.length === 0 ? base : `${base}_${taken.length + 1}`;
    const variable = taken.find(([, known]) => known === source)?.[0] ?? fresh;
    this.secrets.set(variable, source);
    return variable;
  }
}
