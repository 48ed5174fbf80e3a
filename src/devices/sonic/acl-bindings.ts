import { isDeepStrictEqual } from 'node:util';
import type { Rows } from './rows.js';
import { aclLists, type Target } from './targets.js';

interface Bindings {
  name: string;
  acls: Record<string, string[]>;
}

/** Puts each interface back after the nearest port that it followed, and leaves the rest of the list as it is now. */
function boundList(key: string, current: readonly string[], all: readonly Bindings[]): string[] {
  const saved = ({ acls }: Bindings) => acls[key] ?? [];
  const list = current.filter((port) => all.every((one) => one.name !== port || saved(one).includes(port)));
  // A shorter list was read while others were unbound, so it cannot place its interface among those.
  for (const one of all.toSorted((a, b) => saved(a).length - saved(b).length)) {
    const place = saved(one).indexOf(one.name);
    if (place === -1 || list.includes(one.name)) continue;
    const before = saved(one).findLast((port, index) => index < place && list.includes(port));
    list.splice(before === undefined ? 0 : list.indexOf(before) + 1, 0, one.name);
  }
  return list;
}

/** The ACL tables to write before the targets' other changes, and after them. */
export function aclChanges(config: Rows, targets: readonly Target[], recreated: readonly string[]) {
  const wanted = targets.flatMap((target) =>
    target.kind !== 'absent lag' && target.acls ? { name: target.name, acls: target.acls } : [],
  );
  const unbind: Rows = {};
  const bind: Rows = {};
  for (const [key, current] of aclLists(config)) {
    const bound = boundList(key, current, wanted);
    const unbound = current.filter((port) => !recreated.includes(port) && bound.includes(port));
    if (unbound.length < current.length) unbind[key] = { ports: unbound };
    if (!isDeepStrictEqual(unbound, bound)) bind[key] = { ports: bound };
  }
  return { unbind, bind };
}
