import { resized } from '../../../src/support/columns.js';
import type { TraceBuilder } from '../../../src/trace/builder.js';
import { EventKind, SwitchState, UNKNOWN, UNKNOWN_PRIORITY } from '../../../src/trace/events.js';
import { kernelOfStates, StateBits } from '../binary/prev-state.js';
import { MAX_CPUS } from '../limits.js';

/** Adds switches, keeping what is on each CPU. Their states are decoded last, since the kernel may be named last. */
export class Switches {
  readonly #tids = new Int32Array(MAX_CPUS).fill(UNKNOWN);
  readonly #priorities = new Int16Array(MAX_CPUS).fill(UNKNOWN_PRIORITY);
  readonly #firstRow: number;
  #states = new Uint16Array(1024);
  #count = 0;

  constructor(private readonly builder: TraceBuilder) {
    this.#firstRow = builder.events.length;
  }

  currentTid(cpu: number): number {
    return this.#tids[cpu];
  }

  /** After a loss. */
  forget(cpu: number): void {
    this.setCurrent(cpu, UNKNOWN, UNKNOWN_PRIORITY);
  }

  setCurrent(cpu: number, tid: number, priority: number): void {
    this.#tids[cpu] = tid;
    this.#priorities[cpu] = priority;
  }

  /** From the current task, which may have been renamed since it came on, to another. */
  add(
    timeNs: number,
    cpu: number,
    state: number,
    tid: number,
    name: number,
    priority: number,
    prevName = UNKNOWN,
  ): void {
    const prevTid = this.#tids[cpu];
    const prevPriority = this.#priorities[cpu];
    this.builder.switch(timeNs, cpu, prevTid, prevName, prevPriority, SwitchState.Unknown, tid, name, priority);
    if (this.#count === this.#states.length) this.#states = resized(this.#states, 2 * this.#count);
    this.#states[this.#count++] = state;
    this.setCurrent(cpu, tid, priority);
  }

  finish(): void {
    const { events, source } = this.builder;
    const states = this.#states.subarray(0, this.#count);
    const bits = new StateBits(source.kernel ?? kernelOfStates(new Set(states)));
    for (let row = this.#firstRow, index = 0; row < events.length; row++) {
      if (events.kind[row] === EventKind.Switch) events.detail[row] = bits.decode(states[index++]);
    }
  }
}
