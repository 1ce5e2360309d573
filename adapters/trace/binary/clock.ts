import type { TraceBuilder } from '../../../src/trace/builder.js';

const SECOND_NS = 1_000_000_000n;

/** Turns 64-bit nanoseconds, given as two words, into the builder's time: exactly, and with no BigInt but the first. */
export class Clock {
  #baseHigh = -1;
  /** The builder's time for the high word of the first reading, with a low word of zero. */
  #baseNs = Number.NaN;

  constructor(private readonly builder: TraceBuilder) {}

  time(high: number, low: number): number {
    if (this.#baseHigh < 0) this.#start(high, low);
    return (high - this.#baseHigh) * 2 ** 32 + low + this.#baseNs;
  }

  #start(high: number, low: number): void {
    this.#baseHigh = high;
    this.#baseNs = builderTime(this.builder, (BigInt(high) << 32n) + BigInt(low)) - low;
  }
}

export function builderTime(builder: TraceBuilder, clockNs: bigint): number {
  return builder.time(Number(clockNs / SECOND_NS), Number(clockNs % SECOND_NS));
}

/** False for a time more than 52 days from the first, which can only be a damaged one. */
export function isPlausibleTime(timeNs: number): boolean {
  return Math.abs(timeNs) < 2 ** 52;
}
