// Gives what `render --for system-role` writes to the role's own argument validator. Changes nothing in the checkout.
import assert from 'node:assert/strict';
import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { builtinTopology, loadTopology } from '../../src/inputs/minigraph/load.js';
import { modesOf } from '../../src/linux-modes/list.js';
import { serverFiles } from '../../src/linux-modes/server.js';
import { loadTemplates } from '../../src/templates/engine.js';
import { python } from './python.js';

const checkout = resolve(process.env.INIT_CWD ?? '.', process.argv[2] ?? '');
if (!existsSync(join(checkout, 'module_utils/network_lsr/argument_validator.py'))) {
  console.error('Usage: npm run test:system-role -- CHECKOUT (the top folder of linux-system-roles/network)');
  process.exit(2);
}

// The role imports its own modules by the names that Ansible gives them.
const VALIDATE = `import json, sys, types, yaml
for name, path in (('ansible', []), ('ansible.module_utils', [sys.argv[1] + '/module_utils'])):
    sys.modules[name] = types.ModuleType(name)
    sys.modules[name].__path__ = path
from ansible.module_utils.network_lsr.argument_validator import ArgValidator_ListConnections, ValidationError
def verdict(text):
    validator = ArgValidator_ListConnections()
    try:
        connections = validator.validate(yaml.safe_load(text)['network_connections'])
        for index in range(len(connections)):
            validator.validate_connection_one(validator.VALIDATE_ONE_MODE_NM, connections, index)
    except ValidationError as error:
        return str(error)
    return 'valid'
print(json.dumps([verdict(text) for text in sys.argv[2:]]))`;

const verdicts = (texts: string[]): string[] => JSON.parse(python(['-c', VALIDATE, checkout, ...texts]).stdout);
const [t0, t1] = ['t0', 't1-lag'].map(builtinTopology).map((one) => loadTopology(one.minigraph, one.portConfig));
const withoutAddresses = { ...t1, lags: t1.lags.map((lag) => ({ ...lag, addresses: [] })) };
const texts = (topology, mode?) =>
  serverFiles(topology, 'system-role', loadTemplates(), mode).files.map(([, text]) => text);

const modes = modesOf('bonding').map(({ options: { arp_missed_max: _lacking, ...options }, ...mode }) => ({
  ...mode,
  options,
}));
const all = [...[t0, t1, withoutAddresses].flatMap((one) => texts(one)), ...modes.map((mode) => texts(t1, mode)[0])];
assert.deepEqual(verdicts(all), Array(all.length).fill('valid'));
const spoilt = [
  all[0].replace('lacp_rate', 'lacp_speed'),
  all[0].replace('controller: "bond0"', 'controller: "bond9"'),
];
assert.ok(!verdicts(spoilt).includes('valid'));
console.log(
  `The role takes ${all.length} files, ${modes.length} of them in the shipped modes, and refuses 2 spoilt ones.`,
);
