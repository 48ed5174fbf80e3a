import fc from 'fast-check';

const bytes = (length) => fc.uint8Array({ minLength: length, maxLength: length });
const u16 = fc.nat(0xffff);
const u32 = fc.integer({ min: 0, max: 0xffffffff });
const plain = (fields) => fc.record(fields, { noNullPrototype: true });

const flow = fc.constantFrom(4, 16).chain((length) =>
  plain({
    family: fc.constant(length === 4 ? 'ipv4' : 'ipv6'),
    source: bytes(length),
    destination: bytes(length),
    protocol: fc.constantFrom('tcp', 'udp'),
    sourcePort: u16,
    destinationPort: u16,
  }),
);
const envelope = plain({ destinationMac: bytes(6), sourceMac: bytes(6), token: u32, job: u32 });
const mac = bytes(6).map((value) => [...value].map((byte) => byte.toString(16).padStart(2, '0')).join(':'));
const end = plain({ system: mac, systemPriority: u16, key: u16, port: u16, portPriority: u16, state: fc.nat(255) });

/** The arguments of buildFrame. */
export const anyProbe = fc.tuple(flow, envelope, u32);
export const anyLacpdu = plain({ actor: end, partner: end });
