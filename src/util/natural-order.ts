/** Code-unit order, the same in every locale. */
export function plainCompare(a: string, b: string): number {
  return a < b ? -1 : a > b ? 1 : 0;
}

/** Compares runs of digits by value, so that Ethernet4 comes before Ethernet12. */
export function naturalCompare(a: string, b: string): number {
  const left = a.split(/(\d+)/);
  const right = b.split(/(\d+)/);
  for (const [index, part] of left.entries()) {
    const other = right[index];
    if (other === undefined) return 1;
    const order = index % 2 === 1 ? Number(part) - Number(other) : plainCompare(part, other);
    if (order) return order;
  }
  return left.length - right.length || plainCompare(a, b);
}
