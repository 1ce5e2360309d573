import { orderOfTimes } from '../../../../../src/analysis/ordering.js';
import { type Segments, State, stateOf } from '../../data.js';

/** Equal stretches of time, one for each pixel. The first begins at `first * stepNs`. */
export interface Columns {
  first: number;
  stepNs: number;
  count: number;
}

/** For each pixel, its busy share, and the run that holds the middle of its busy time: its segment, or -1, and task. */
export interface RunSamples {
  busy: Float32Array;
  shown: Int32Array;
  tasks: Int32Array;
}

/** The first index from `from` on whose value exceeds `value`. The values ascend and end in Infinity. */
function seek(values: Float64Array, from: number, value: number): number {
  let low = from;
  let high = from;
  for (let stride = 1; values[high] <= value; stride *= 2) {
    low = high + 1;
    high = Math.min(high + stride, values.length - 1);
  }
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (values[middle] > value) high = middle;
    else low = middle + 1;
  }
  return low;
}

/** The rows' values, then Infinity. */
function gather(column: Float64Array, rows: Uint32Array): Float64Array {
  const values = new Float64Array(rows.length + 1).fill(Infinity);
  for (let index = 0; index < rows.length; index++) values[index] = column[rows[index]];
  return values;
}

/** How many segments overlap at each time. A running integral makes the mean of any stretch cost one search. */
export class Level {
  readonly #timesNs: Float64Array;
  /** Up to each time. */
  readonly #levels: Uint32Array;
  readonly #areas: Float64Array;

  constructor(
    segments: Segments,
    readonly rows: Uint32Array,
  ) {
    const starts = gather(segments.startNs, rows).sort();
    const ends = gather(segments.endNs, rows).sort();
    const steps = 2 * rows.length;
    this.#timesNs = new Float64Array(steps + 1).fill(Infinity);
    this.#levels = new Uint32Array(steps + 1);
    this.#areas = new Float64Array(steps + 1);
    for (let step = 0, started = 0, ended = 0, area = 0, lastNs = 0; step < steps; step++) {
      this.#levels[step] = started - ended;
      const nowNs = starts[started] <= ends[ended] ? starts[started++] : ends[ended++];
      area += this.#levels[step] * (nowNs - lastNs);
      this.#timesNs[step] = lastNs = nowNs;
      this.#areas[step + 1] = area;
    }
  }

  /** Writes each column's mean into `means`, from `offset` on. */
  sample({ first, stepNs, count }: Columns, means: Float32Array, offset: number): void {
    const [timesNs, levels, areas] = [this.#timesNs, this.#levels, this.#areas];
    for (let edge = 0, step = 0, before = 0; edge <= count; edge++) {
      const edgeNs = (first + edge) * stepNs;
      const last = step;
      step = seek(timesNs, step, edgeNs);
      const area = step === 0 ? 0 : areas[step] + levels[step] * (edgeNs - timesNs[step - 1]);
      if (edge > 0) means[offset + edge - 1] = step === last ? levels[step] : (area - before) / stepNs;
      before = area;
    }
  }
}

/** One CPU's runs, waiting tasks and gaps, indexed so that drawing costs by the pixel and not by the run. */
export class Lane {
  /** The segments of its runs, in order of time. */
  readonly runs: Uint32Array;
  readonly waiting: Level;
  readonly unknown: Level;
  readonly #tasks: Uint32Array;
  readonly #startNs: Float64Array;
  readonly #endNs: Float64Array;
  readonly #busyBeforeNs: Float64Array;

  constructor(segments: Segments, rows: Uint32Array, taskOfRow: Uint32Array) {
    const inState = (state: number): Uint32Array => rows.filter((row) => stateOf(segments.detail[row]) === state);
    const runs = inState(State.Running);
    this.runs = orderOfTimes(gather(segments.startNs, runs).subarray(0, -1)).map((index) => runs[index]);
    this.waiting = new Level(segments, inState(State.Waiting));
    this.unknown = new Level(segments, inState(State.Unknown));
    this.#tasks = this.runs.map((row) => taskOfRow[row]);
    this.#startNs = gather(segments.startNs, this.runs);
    this.#endNs = gather(segments.endNs, this.runs);
    this.#busyBeforeNs = new Float64Array(runs.length + 2).fill(Infinity, -1);
    for (let run = 0; run < runs.length; run++) {
      this.#busyBeforeNs[run + 1] = this.#busyBeforeNs[run] + this.#endNs[run] - this.#startNs[run];
    }
  }

  /** The index in `runs` of the first that ends after `timeNs`. */
  nextRun(timeNs: number): number {
    return seek(this.#endNs, 0, timeNs);
  }

  sample({ first, stepNs, count }: Columns, { busy, shown, tasks }: RunSamples, offset: number): void {
    const [startNs, endNs, busyBeforeNs] = [this.#startNs, this.#endNs, this.#busyBeforeNs];
    for (let edge = 0, run = 0, beforeNs = 0; edge <= count; edge++) {
      const edgeNs = (first + edge) * stepNs;
      const last = run;
      run = seek(endNs, run, edgeNs);
      const upToNs = busyBeforeNs[run] + Math.max(0, edgeNs - startNs[run]);
      if (edge > 0) {
        const middle = last === run ? run : seek(busyBeforeNs, last, (beforeNs + upToNs) / 2) - 1;
        busy[offset + edge - 1] = (upToNs - beforeNs) / stepNs;
        const ran = upToNs > beforeNs && middle < this.runs.length;
        shown[offset + edge - 1] = ran ? this.runs[middle] : -1;
        if (ran) tasks[offset + edge - 1] = this.#tasks[middle];
      }
      beforeNs = upToNs;
    }
  }
}
