import type { Columns, RunSamples } from './lane.js';
import type { Model } from './model.js';

/** What each lane holds at each pixel: `count` values a lane, lane after lane. */
export class Samples implements RunSamples {
  readonly busy: Float32Array;
  readonly shown: Int32Array;
  readonly tasks: Int32Array;
  readonly waiting: Float32Array;
  /** Summed over the lanes. */
  readonly running: Float32Array;
  readonly runnable: Float32Array;
  #last?: Columns;

  constructor(
    private readonly model: Model,
    readonly count: number,
  ) {
    const size = model.lanes.length * count;
    [this.busy, this.waiting] = [new Float32Array(size), new Float32Array(size)];
    [this.shown, this.tasks] = [new Int32Array(size), new Int32Array(size)];
    [this.running, this.runnable] = [new Float32Array(count), new Float32Array(count)];
  }

  /** After a pan, only the pixels that came into view are read anew. */
  take(columns: Columns): this {
    const { busy, shown, tasks, waiting, running, runnable, count } = this;
    const shift = this.#last?.stepNs === columns.stepNs ? columns.first - this.#last.first : count;
    this.#last = columns;
    const fresh = Math.min(count, Math.abs(shift));
    if (fresh === 0) return this;
    for (const values of fresh < count ? [busy, shown, tasks, waiting, running, runnable] : []) {
      values.copyWithin(Math.max(0, -shift), Math.max(0, shift));
    }
    const start = shift > 0 ? count - fresh : 0;
    this.#read({ ...columns, first: columns.first + start, count: fresh }, start);
    return this;
  }

  #read(columns: Columns, start: number): void {
    const { busy, waiting, running, runnable, count } = this;
    const end = start + columns.count;
    running.fill(0, start, end);
    runnable.fill(0, start, end);
    for (const [index, lane] of this.model.lanes.entries()) {
      const offset = index * count;
      lane.sample(columns, this, offset + start);
      lane.waiting.sample(columns, waiting, offset + start);
      for (let x = start; x < end; x++) {
        running[x] += busy[offset + x];
        runnable[x] += busy[offset + x] + waiting[offset + x];
      }
    }
  }
}
