import { InputError } from '../../../src/errors.js';
import type { TraceBuilder } from '../../../src/trace/builder.js';
import type { TraceInput } from '../format.js';

/** Turns timestamps without a unit into time, at the rate that the user gave. */
export class TickClock {
  #nsPerTick = 0;
  #firstBillions = 0;
  #firstSeconds = 0;
  #offsetTicks = 0;

  constructor(
    private readonly input: TraceInput,
    private readonly builder: TraceBuilder,
  ) {}

  /** A count passes 2^53 within weeks, so it comes in two parts. */
  timeNs(billions: number, rest: number): number {
    if (this.#nsPerTick === 0) this.#start(billions, rest);
    const ticks = (billions - this.#firstBillions) * 1e9 + this.#offsetTicks + rest;
    return this.builder.time(this.#firstSeconds, Math.round(ticks * this.#nsPerTick));
  }

  #start(billions: number, rest: number): void {
    const { clockHz, label } = this.input;
    if (clockHz === undefined) {
      throw new InputError(
        `${label} has whole numbers for timestamps, and does not give their unit (its trace_clock counts cycles or ` +
          'events). Give the rate with --clock-hz (1e9 for nanoseconds), or record again with trace_clock set to mono.',
      );
    }
    this.#nsPerTick = 1e9 / clockHz;
    this.#firstBillions = billions;
    this.#firstSeconds = Math.floor((billions * 1e9 + rest) / clockHz);
    this.#offsetTicks = billions * 1e9 - this.#firstSeconds * clockHz;
  }
}
