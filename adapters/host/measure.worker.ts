// The benchmark's process. Its parent pins it to a core, then sends a message; it answers with one round's rates.
import { quantile } from '../../src/support/statistics.js';

/** Beyond nearly every last-level cache. */
const MEMORY_BYTES = 128 << 20;
const WORDS_PER_LINE = 16;
const SLICE_STEPS = { compute: 50_000, memory: 2000 };
/** Long enough for a governor to raise the clock. */
const VISIT_MS = { compute: 30, memory: 15 };

const table = Int32Array.from({ length: 1024 }, (_, index) => Math.imul(index + 1, 0x9e3779b1));
const chain = linkLines();
let position = 0;

/** One cycle through all cache lines, scattered so that no prefetcher can follow it. */
function linkLines(): Int32Array {
  const words = new Int32Array(MEMORY_BYTES / 4);
  const lines = words.length / WORDS_PER_LINE;
  // A congruential generator of full period over a power of two.
  for (let line = 0; line < lines; line++) {
    words[line * WORDS_PER_LINE] = ((Math.imul(line, 1664525) + 1013904223) & (lines - 1)) * WORDS_PER_LINE;
  }
  return words;
}

/** Several independent chains of shifts, sums and L1 loads: a single chain would time the clock, not the core. */
function compute(steps: number): void {
  let a = table[0];
  let b = table[1];
  let c = table[2];
  let d = table[3];
  for (let step = 0; step < steps; step++) {
    a = ((a ^ (a << 13)) + table[step & 1023]) | 0;
    b = ((b ^ (b >>> 7)) + table[(step + 341) & 1023]) | 0;
    c = (Math.imul(c, 31) + (a >>> 3)) | 0;
    d = ((d ^ table[b & 1023]) + (c >>> 5)) | 0;
  }
  table[0] = a ^ b ^ c ^ d;
}

function memory(steps: number): void {
  let at = position;
  for (let step = 0; step < steps; step++) at = chain[at];
  position = at;
}

/** Steps a millisecond, from slices so short that most of them escape preemption even on a busy core. */
function rate(kernel: (steps: number) => void, steps: number, visitMs: number): number {
  const rates: number[] = [];
  const endMs = performance.now() + visitMs;
  for (let startMs = performance.now(); startMs < endMs || rates.length < 20; startMs = performance.now()) {
    kernel(steps);
    rates.push(steps / Math.max(1e-6, performance.now() - startMs));
  }
  return quantile(rates, 0.8);
}

process.on('message', () => {
  process.send?.({
    compute: rate(compute, SLICE_STEPS.compute, VISIT_MS.compute),
    memory: rate(memory, SLICE_STEPS.memory, VISIT_MS.memory),
  });
});
