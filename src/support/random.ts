import { xoroshiro128plus } from 'pure-rand/generator/xoroshiro128plus';

/** Draws uniformly from [0, 1). */
export type Random = () => number;

/** The same seed and stream give the same numbers everywhere; other streams of a seed are independent. */
export function seededRandom(seed: number, stream = 0): Random {
  const generator = xoroshiro128plus(scramble(scramble(seed) + stream));
  // The generator's first outputs echo its seed.
  for (let skipped = 0; skipped < 8; skipped++) generator.next();
  return () => (generator.next() >>> 0) / 2 ** 32;
}

function scramble(value: number): number {
  let bits = Math.imul(value ^ (value >>> 16) ^ 0x5bd1e995, 0x7feb352d);
  bits = Math.imul(bits ^ (bits >>> 15), 0x846ca68b);
  return bits ^ (bits >>> 16);
}
