import { cpSync, writeFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import type { Port } from '../../src/model/topology.js';
import { packagePath } from '../../src/util/paths.js';
import { readAsset } from '../machine/assets.js';
import { Channels } from '../machine/channels.js';
import { serveCommands } from '../machine/commands.js';
import { GUEST_SCRIPTS, guestMachine } from '../machine/guest.js';
import type { Machine } from '../machine/machine.js';
import type { Host } from './host.js';

const BOOT_SECONDS = 120;
const MOST_CPUS = 4;
const FOLDER = '/run/guest';
const KERNEL_OPTIONS = [
  'console=ttyS0 loglevel=3 panic=-1',
  // The guest has no secrets, and under emulation all this is slow.
  'mitigations=off nokaslr rodata=off init_on_alloc=0 audit=0 apparmor=0 cryptomgr.notests',
  // QEMU translates a program's code again for each address at which it is loaded.
  'norandmaps',
  // On a busy host the kernel would doubt its cheapest clock.
  'no_timer_check tsc=reliable',
];

/** Puts the lab's scripts among the packages, where a guest will find them. */
export function addGuestScripts(layer: string): void {
  cpSync(packagePath('assets/lab'), `${layer}${GUEST_SCRIPTS}`, { recursive: true });
  writeFileSync(`${layer}/opt/guest/disk/init`, readAsset('guest/init.sh'), { mode: 0o755 });
}

/** Eight cards share a slot. The guest numbers them in this order. */
function networkCard(port: Port, index: number): string[] {
  const address = `${(8 + (index >> 3)).toString(16)}.${index & 7}`;
  return [
    ['-netdev', `tap,id=port${index},ifname=eth${port.ptfIndex},script=no,downscript=no,vnet_hdr=off`],
    ['-device', `virtio-net-pci,netdev=port${index},addr=${address},multifunction=on,romfile=,rx_queue_size=1024`],
  ].flat();
}

function qemuCommand(ports: Port[], hasKvm: boolean): string[] {
  return [
    ['qemu-system-x86_64', '-nodefaults', '-no-user-config', '-no-reboot', '-display', 'none', '-serial', 'stdio'],
    hasKvm ? ['-accel', 'kvm', '-cpu', 'host'] : ['-accel', 'tcg,thread=multi', '-cpu', 'qemu64,+rdrand'],
    ['-m', '2G', '-smp', `sockets=${Math.min(MOST_CPUS, availableParallelism())}`],
    ['-kernel', '/opt/guest/kernel', '-initrd', `${FOLDER}/disk`, '-append', KERNEL_OPTIONS.join(' ')],
    ['-virtfs', `local,path=${FOLDER}/files,mount_tag=host,security_model=none,readonly=on,multidevs=remap`],
    ['-chardev', `socket,id=agent,path=${FOLDER}/agent.sock,server=on,wait=off`],
    ['-device', 'virtio-serial-pci,max_ports=2', '-device', 'virtserialport,chardev=agent'],
    ports.flatMap(networkCard),
  ].flat();
}

/** /dev/kvm can be there and refuse to make a machine, or lack the hardware and run only kernels that are made for it. */
async function kvmWorks(host: Host): Promise<boolean> {
  if (!/^flags\s*:.* (vmx|svm)\b/m.test(await host.machine.read('/proc/cpuinfo'))) return false;
  const probe = 'qemu-system-x86_64 -nodefaults -display none -accel kvm -cpu host -S -monitor stdio';
  return host.run(['sh', '-c', `test -c /dev/kvm && ${probe}`], 'quit\n').then(
    () => true,
    () => false,
  );
}

/**
 * Boots a guest on the traffic host, whose ports become the far ends of the guest's network cards. Those and the
 * agent's socket are all that leads into it.
 */
export async function bootGuest(traffic: Host, ports: Port[], progress: (line: string) => void): Promise<Machine> {
  const { machine } = traffic;
  await machine.run(
    ['bash', machine.script('guest/prepare.sh'), machine.layers, traffic.path('/')],
    'preparing the guest',
  );
  const hasKvm = await kvmWorks(traffic);
  progress(`booting a guest kernel ${hasKvm ? 'with KVM' : 'under emulation'}`);
  traffic.startService(qemuCommand(ports, hasKvm));
  const channels = new Channels(await traffic.connect(`${FOLDER}/agent.sock`));
  const deadline = setTimeout(() => {
    throw new Error(`the guest has not booted after ${BOOT_SECONDS} s`);
  }, BOOT_SECONDS * 1000);
  await channels.ready;
  clearTimeout(deadline);

  const guest = guestMachine(channels, await serveCommands(machine, channels));
  // The guest's clock starts up to a second behind. The first call only makes the second quick.
  await guest.run(['date'], 'reading the clock');
  await guest.run(['date', '--set', `@${Date.now() / 1000}`], "setting the guest's clock");
  return guest;
}
