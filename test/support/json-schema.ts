import { z } from 'zod';
import { testbedSchema } from '../../src/inputs/testbed-schema.js';

/** The text of schemas/testbed.schema.json. */
export function testbedJsonSchema() {
  const schema = z.toJSONSchema(testbedSchema, { io: 'input', target: 'draft-7' });
  return `${JSON.stringify({ title: 'lagrun testbed file', ...schema }, null, 2)}\n`;
}
