import { createHmac } from 'node:crypto';

interface KnownKey {
  type: string;
  key: Buffer;
  line: number;
  revoked: boolean;
}

/** The name under which OpenSSH files a host's keys. */
export function knownHostName(host: string, port: number): string {
  return (port === 22 ? host : `[${host}]:${port}`).toLowerCase();
}

/** The keys that a known_hosts text lists for a name. Certificate authorities are passed over. */
export function findKnownKeys(text: string, name: string): KnownKey[] {
  return text.split('\n').flatMap((row, index) => {
    const fields = row.trim().split(/\s+/);
    const marker = fields[0]?.startsWith('@') ? fields.shift() : undefined;
    const [hosts, type, key] = fields;
    if (!hosts || !type || !key || hosts.startsWith('#') || (marker && marker !== '@revoked')) return [];
    if (!listsHost(hosts, name)) return [];
    return [{ type, key: Buffer.from(key, 'base64'), line: index + 1, revoked: marker !== undefined }];
  });
}

function listsHost(hosts: string, name: string): boolean {
  if (hosts.startsWith('|1|')) {
    const [salt = '', hash] = hosts.slice(3).split('|');
    return createHmac('sha1', Buffer.from(salt, 'base64')).update(name).digest('base64') === hash;
  }
  const matching = hosts.split(',').filter((pattern) => wildcard(pattern.replace(/^!/, '')).test(name));
  return matching.length > 0 && !matching.some((pattern) => pattern.startsWith('!'));
}

function wildcard(pattern: string): RegExp {
  const escaped = pattern.replace(/[\\^$.+()[\]{}|]/g, '\\$&');
  return new RegExp(`^${escaped.replaceAll('?', '.').replace(/\*+/g, '.*')}$`, 'i');
}
