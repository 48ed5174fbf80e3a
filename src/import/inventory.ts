import { dirname, join, normalize } from 'node:path';
import { InputError } from '../util/errors.js';
import { cached } from '../util/maps.js';
import { plainCompare } from '../util/natural-order.js';
import { didYouMean } from '../util/nearest.js';
import { parseHostPattern } from './host-pattern.js';
import { type GroupClause, readInventoryFile } from './inventory-formats.js';
import { type Layer, layerOf, layersAt } from './layers.js';

/** A host or a group. */
interface Member {
  parents: Set<string>;
  layers: Layer[];
}

function memberOf(members: Map<string, Member>, name: string): Member {
  return cached(members, name, () => ({ parents: new Set<string>(), layers: [] }));
}

/** Ansible inventories, merged, with the group_vars and host_vars beside them and in the ansible folder. */
export class Inventory {
  private readonly files: string[] = [];
  private readonly groups = new Map<string, Member>();
  private readonly hosts = new Map<string, Member>();
  private readonly layersByPath = new Map<string, Layer[]>();

  constructor(private readonly folder: string) {}

  add(file: string): void {
    this.files.push(file);
    for (const clause of readInventoryFile(file)) this.apply(clause, file);
  }

  has(host: string): boolean {
    return this.hosts.has(host);
  }

  /** Where a host's variables come from, in Ansible's order: the weakest first. */
  layersOf(name: string): Layer[] {
    const host = this.hosts.get(name);
    if (!host) {
      const hint = /^VM\d+$/.test(name) ? '' : didYouMean(name, this.hosts.keys());
      throw new InputError(
        `${name} is not in ${this.files.join(' or ')}.${hint} Name each inventory with --inventory.`,
      );
    }
    const groups = this.groupsOf(host);
    return [
      ...groups.flatMap((group) => this.groups.get(group)?.layers ?? []),
      ...this.onDisk('group_vars', ['all']),
      ...this.onDisk('group_vars', groups.slice(1)),
      ...host.layers,
      ...this.onDisk('host_vars', [name]),
      layerOf('the inventory', { inventory_hostname: name }),
    ];
  }

  onDisk(kind: 'group_vars' | 'host_vars', names: string[]): Layer[] {
    const folders = new Set([...this.files.map(dirname), this.folder].map((folder) => normalize(`${folder}/`)));
    const paths = [...folders].flatMap((folder) => names.map((name) => join(folder, kind, name)));
    return paths.flatMap((path) => cached(this.layersByPath, path, () => layersAt(path)));
  }

  private apply({ group, vars, children = [], hosts = [] }: GroupClause, file: string): void {
    if (vars) memberOf(this.groups, group).layers.push(layerOf(file, vars));
    for (const child of children) memberOf(this.groups, child).parents.add(group);
    for (const [pattern, values] of hosts) {
      const { names, port } = parseHostPattern(pattern, file);
      for (const name of names) {
        const host = memberOf(this.hosts, name);
        host.parents.add(group);
        host.layers.push(layerOf(file, { ansible_port: port, ...values }));
      }
    }
  }

  /** `all`, then the host's other groups by depth, priority and name. */
  private groupsOf(host: Member): string[] {
    const depths = new Map([['all', 0]]);
    const depthOf = (group: string, below: string[]): number => {
      if (below.includes(group)) {
        throw new InputError(`${this.files.join(', ')}: the group ${group} contains itself. Remove the loop.`);
      }
      const parents = [...(this.groups.get(group)?.parents ?? [])];
      const depth = depths.get(group) ?? 1 + Math.max(0, ...parents.map((each) => depthOf(each, [...below, group])));
      depths.set(group, depth);
      return depth;
    };
    for (const group of host.parents) depthOf(group, []);
    const priority = (group: string) => {
      const written = this.groups.get(group)?.layers.map((layer) => layer.get('ansible_group_priority'));
      return Number(written?.findLast((value) => value !== undefined) ?? 1);
    };
    return [...depths]
      .sort(([a, aDepth], [b, bDepth]) => aDepth - bDepth || priority(a) - priority(b) || plainCompare(a, b))
      .map(([group]) => group);
  }
}
