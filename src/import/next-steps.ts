import { oneLine } from '../util/format.js';
import { sh } from '../util/shell-quote.js';
import type { Imported } from './index.js';

function keyScans({ addresses }: Imported): string[] {
  return [...new Set(addresses.map(({ port }) => port))].map((port) => {
    const hosts = new Set(addresses.filter((address) => address.port === port).map(({ host }) => host));
    return sh`  ssh-keyscan ${[...(port === 22 ? [] : ['-p', String(port)]), ...hosts]} >> ~/.ssh/known_hosts`;
  });
}

/** What is left to do between the import and a first run. */
export function nextSteps(imported: Imported): string {
  const { warnings, secrets, testbed } = imported;
  const exports = [...secrets].map(([variable, source]) => `  ${variable}: ${source}`);
  const hostKeys = [
    'Unlike sonic-mgmt, lagrun checks host keys. Import with --skip-host-key-check, or trust the present ones:',
    ...keyScans(imported),
  ];
  return [
    ...warnings.map((warning) => `Warning: ${warning}`),
    ...(exports.length > 0
      ? ['Export these variables, with the passwords that sonic-mgmt keeps here:', ...exports]
      : []),
    ...(testbed.dut.skipHostKeyCheck ? ['Host keys will not be checked.'] : hostKeys),
    'Then, with the output saved as FILE:',
    '  lagrun check --testbed FILE && lagrun run --testbed FILE',
  ]
    .map((line) => line.replace(/\S.*/s, (text) => oneLine(text)))
    .join('\n');
}
