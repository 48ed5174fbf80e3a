import { Command, InvalidArgumentError, Option } from 'commander';
import { stringify } from 'yaml';
import { type ImportOptions, importTestbed } from '../import/index.js';
import { nextSteps } from '../import/next-steps.js';
import { repeated } from './arguments.js';

function assignments(text: string, earlier: Record<string, string> = {}): Record<string, string> {
  const [, key, value] = /^((?:[^=\s]+:)?\w+)=(.+)$/.exec(text) ?? [];
  if (key === undefined || value === undefined)
    throw new InvalidArgumentError('Write it as KEY=VALUE, or HOST:KEY=VALUE.');
  return { ...earlier, [key]: value };
}

export function importCommand(): Command {
  return new Command('import')
    .description('Print the testbed file for a sonic-mgmt testbed. Reads files only, and prints no secret.')
    .argument('<ansible-dir>', "sonic-mgmt's ansible folder")
    .argument('<conf-name>', "the testbed's conf-name")
    .option('--testbed-file <file>', "sonic-mgmt's list of testbeds (default: testbed.yaml and vtestbed.yaml)")
    .option('--inventory <file>', 'an inventory; may be repeated (default: inv_name, and veos)', repeated)
    .option('--peer-kind <kind>', "eos, ceos, veos, sonic or vsonic (default: the testbed's vm_type, or eos)")
    .option('--route-rule <file>', 'a rule for what the neighbours announce')
    .addOption(
      new Option(
        '--ask-neighbours',
        'have runs ask the neighbours for their routes, even if a shipped rule fits',
      ).conflicts('routeRule'),
    )
    .option('--port-config <file>', "the DUT's port_config.ini, for port aliases and moved PTF indices")
    .option('--set <[host:]key=value>', 'set an Ansible variable for one host or all; may be repeated', assignments)
    .option('--skip-host-key-check', 'accept any host key, as sonic-mgmt does')
    .addHelpText('after', '\nExample:\n  lagrun import sonic-mgmt/ansible vms-kvm-t0 > kvm-t0.yaml')
    .action((folder: string, name: string, options: ImportOptions) => {
      const imported = importTestbed(folder, name, options);
      process.stdout.write(stringify(imported.testbed, { aliasDuplicateObjects: false, lineWidth: 0 }));
      console.error(nextSteps(imported));
    });
}
