import { z } from 'zod';
import { kinds } from '../../src/devices/registry.js';
import { testbedSchema } from '../../src/inputs/testbed-schema.js';

/** The text of schemas/testbed.schema.json. */
export function testbedJsonSchema() {
  const schema = z.toJSONSchema(testbedSchema(kinds), { io: 'input', target: 'draft-7' });
  return `${JSON.stringify({ title: 'lagrun testbed file', ...schema }, null, 2)}\n`;
}
