import type { TraceBuilder } from '../../../src/trace/builder.js';

const SECOND_NS = 1_000_000_000n;

/** Turns 64-bit nanoseconds, given as two words, into the builder's time: exactly, and with no BigInt but the first. */
export class Clock {
  #baseHigh = -1;
  #baseLow = 0;
  #baseNs = 0;

  constructor(private readonly builder: TraceBuilder) {}

  time(high: number, low: number): number {
    if (this.#baseHigh < 0) {
      this.#baseHigh = high;
      this.#baseLow = low;
      this.#baseNs = builderTime(this.builder, (BigInt(high) << 32n) + BigInt(low));
    }
    return (high - this.#baseHigh) * 2 ** 32 + (low - this.#baseLow) + this.#baseNs;
  }
}

export function builderTime(builder: TraceBuilder, clockNs: bigint): number {
  return builder.time(Number(clockNs / SECOND_NS), Number(clockNs % SECOND_NS));
}

/** False for a time more than 52 days from the first, which can only be a damaged one. */
export function isPlausibleTime(timeNs: number): boolean {
  return Math.abs(timeNs) < 2 ** 52;
}
