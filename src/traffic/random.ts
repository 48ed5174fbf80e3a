import { createHash } from 'node:crypto';

/** The sfc32 generator: the same seed and label always give the same numbers. */
export class Random {
  private a: number;
  private b: number;
  private c: number;
  private counter = 1;

  constructor(seed: number, label: string) {
    const digest = createHash('sha256').update(`${seed}/${label}`).digest();
    this.a = digest.readInt32LE(0);
    this.b = digest.readInt32LE(4);
    this.c = digest.readInt32LE(8);
  }

  /** From 0 up to, but not including, 1. */
  fraction(): number {
    const result = (this.a + this.b + this.counter++) | 0;
    this.a = this.b ^ (this.b >>> 9);
    this.b = (this.c + (this.c << 3)) | 0;
    this.c = (((this.c << 21) | (this.c >>> 11)) + result) | 0;
    return (result >>> 0) / 2 ** 32;
  }

  below(limit: number): number {
    return Math.floor(this.fraction() * limit);
  }

  bigBelow(limit: bigint): bigint {
    if (limit <= 0x1000000n) return BigInt(this.below(Number(limit)));
    let value = 0n;
    for (let rest = limit << 16n; rest > 0n; rest >>= 32n) value = (value << 32n) | BigInt(this.below(2 ** 32));
    return value % limit;
  }

  /** Each number below `size` once, in random order, without ever holding them all. */
  *shuffled(size: bigint): Generator<bigint> {
    const moved = new Map<bigint, bigint>();
    for (let left = size; left > 0n; left--) {
      const index = this.bigBelow(left);
      yield moved.get(index) ?? index;
      moved.set(index, moved.get(left - 1n) ?? left - 1n);
    }
  }
}
