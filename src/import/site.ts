import { basename, join } from 'node:path';
import type { Entry } from './entry.js';
import { isFile, namesIn } from './files.js';
import { Inventory } from './inventory.js';
import { fileLayer, type Layer } from './layers.js';
import type { Overrides } from './overrides.js';
import { Variables } from './variables.js';

/** The hosts of a sonic-mgmt checkout, as one testbed sees them. */
export class Site {
  private readonly inventory: Inventory;
  private readonly sharedCredentials: Layer[];

  constructor(
    folder: string,
    entry: Entry,
    private readonly overrides: Overrides,
    inventories: string[] = [],
  ) {
    this.inventory = new Inventory(folder);
    for (const file of inventories) this.inventory.add(file);
    if (inventories.length === 0) {
      this.inventory.add(join(folder, entry.inv_name || (basename(entry.file).startsWith('v') ? 'veos_vtb' : 'lab')));
      // Only when needed: the stock veos and veos_vtb give the same VMs different addresses.
      const vms = join(folder, 'veos');
      if (!this.inventory.has(entry.vm_base) && isFile(vms)) this.inventory.add(vms);
    }
    const vars = (namesIn(join(folder, 'vars')) ?? []).filter((name) => /^(?!topo_).*\.yml$/.test(name));
    const [all, dut] = [this.inventory.onDisk('group_vars', ['all']), this.inventory.layersOf(entry.dut)];
    // sonic-mgmt's tests take the logins of neighbours and fanouts from these, and not from those hosts' own groups.
    this.sharedCredentials = [
      ...all,
      ...vars
        .map((name) => join(folder, 'vars', name))
        .filter(isFile)
        .map(fileLayer),
      ...dut.filter((layer) => !all.includes(layer)),
      ...this.inventory.onDisk('group_vars', ['fanout']),
    ];
  }

  has(host: string): boolean {
    return this.inventory.has(host);
  }

  variablesOf(host: string): Variables {
    return new Variables([...this.inventory.layersOf(host), ...this.overrides.layersOf(host)], host);
  }

  /** The variables of a host that the inventory may lack, as a member of a group. */
  variablesIn(group: string, host: string): Variables {
    if (this.has(host)) return this.variablesOf(host);
    return new Variables(
      [...this.inventory.onDisk('group_vars', ['all', group]), ...this.overrides.layersOf(host)],
      host,
    );
  }

  credentialsFor(host: string): Variables {
    const own = this.has(host) ? this.inventory.layersOf(host) : [];
    return new Variables([...own, ...this.sharedCredentials, ...this.overrides.layersOf(host)], host);
  }
}
