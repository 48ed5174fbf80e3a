import { Command } from 'commander';
import { faults, type LabChoice, labDown, labExec, labStatus, labUp } from '../../lab/index.js';

type UpOptions = Omit<LabChoice, 'topology'>;

const example = (words: string): string => `\nExample:\n  lagrun lab ${words}`;

function printTable(rows: [string, string][]): void {
  const width = Math.max(...rows.map(([name]) => name.length));
  for (const [name, text] of rows) console.log(`${name.padEnd(width)}  ${text}`);
}

async function printStatus(): Promise<void> {
  const { place, topology, devices } = await labStatus();
  console.log(`The lab "${place.name}" is up: ${topology}, ${place.testbedFile}`);
  printTable(devices.map(({ name, user, port }) => [name, `${user}@127.0.0.1:${port}`]));
}

export function labCommand(): Command {
  const lab = new Command('lab')
    .description('Manage the built-in testbed. LAGRUN_LAB names it, so that several can be up at once.')
    .enablePositionalOptions()
    .addHelpText('after', example('up t0'));
  lab
    .command('up')
    .description("Build a lab, wait until it has converged, and print its testbed file's path")
    .argument('<topology>', 'a built-in topology, such as t0 or t1-lag; with --minigraph it gives only the routes')
    .option('--minigraph <file>', 'build the lab from this minigraph')
    .option('--port-config <ini>', "the minigraph's port table")
    .option('--route-rule <file>', "have the peers announce this rule's routes, moved to the reserved ranges")
    .option('--engine <name>', 'what runs the LAGs: ovs, teamd or bonding', 'ovs')
    .option('--plain', 'with --engine teamd, make the DUT and its peers plain Linux hosts')
    .option('--teamd <dir>', 'with --engine teamd, give the DUT the teamd and teamdctl in this folder')
    .option('--swss <dir>', "with --engine teamd, run SONiC's own daemons from this folder on the DUT")
    .option('--like <name>', 'give it the habits of a real testbed: kvm, hardware or 202205')
    .option('--ask-neighbours', 'give the testbed file no route rule, so that a run asks the neighbours')
    .option('--fault <name>', 'break the switch in one of the ways that "lab faults" lists')
    .addHelpText('after', example('up t1-lag --fault no-fallback'))
    .action(async (topology: string, options: UpOptions) => {
      const { testbedFile } = await labUp({ topology, ...options, progress: (line) => console.error(line) });
      console.log(testbedFile);
    });
  lab
    .command('exec')
    .description('Run a command on a device: as root on Linux, or in the privileged EOS CLI on a peer')
    .argument('<device>', "dut, traffic, fanout or a peer's name")
    .argument('<command...>', 'a program and its arguments, or one quoted shell line')
    .option('--linux', "run on a peer's Linux side")
    .addHelpText('after', example('exec dut -- show interfaces portchannel'))
    .action(async (device: string, words: string[], options: { linux?: boolean }) => {
      process.exitCode = await labExec(device, words, options);
    });
  lab
    .command('faults')
    .description('List the faults that "lab up --fault" can give the switch')
    .addHelpText('after', example('faults'))
    .action(() => printTable(faults.map(({ name, description }) => [name, description])));
  lab
    .command('status')
    .description("Show the lab's testbed file and each device's SSH port")
    .addHelpText('after', example('status'))
    .action(printStatus);
  lab
    .command('down')
    .description('End the lab and remove all of it')
    .addHelpText('after', example('down'))
    .action(async () => console.error((await labDown()) ? 'The lab is down.' : 'No lab was up.'));
  return lab;
}
