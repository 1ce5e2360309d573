import type { CpuWindow, Timeline } from '../timeline/timeline.js';
import { firstWhere, rowsByKey } from './ordering.js';

/** A timeline indexed for following one task or one CPU through time. */
export class History {
  readonly rowsOfTask: (task: number) => Uint32Array;
  readonly rowsOfCpu: (cpu: number) => Uint32Array;
  readonly movesOfTask: (task: number) => Uint32Array;
  /** By run row: the wake-up that led to it, or -1. */
  readonly wakeOfRun: Int32Array;
  readonly #windows = new Map<number, CpuWindow[]>();

  /** `wakers` is from `findWakers`. */
  constructor(
    readonly timeline: Timeline,
    readonly wakers: Int32Array,
  ) {
    const { tasks, runs, wakes, migrations } = timeline;
    this.rowsOfTask = rowsByKey(runs.task, runs.length, tasks.length);
    this.rowsOfCpu = rowsByKey(runs.cpu, runs.length, 1 << 16);
    this.movesOfTask = rowsByKey(migrations.task, migrations.length, tasks.length);
    this.wakeOfRun = new Int32Array(runs.length).fill(-1);
    for (let wake = 0; wake < wakes.length; wake++) if (wakes.run[wake] >= 0) this.wakeOfRun[wakes.run[wake]] = wake;
    for (const window of timeline.cpuWindows) {
      if (!this.#windows.get(window.cpu)?.push(window)) this.#windows.set(window.cpu, [window]);
    }
  }

  /** For how much of a stretch the state of `cpu` is known. */
  knownNs(cpu: number, fromNs: number, toNs: number): number {
    const windows = this.#windows.get(cpu) ?? [];
    let totalNs = 0;
    let at = firstWhere(windows.length, (index) => windows[index].endNs > fromNs);
    for (; at < windows.length && windows[at].startNs < toNs; at++) {
      totalNs += Math.min(toNs, windows[at].endNs) - Math.max(fromNs, windows[at].startNs);
    }
    return totalNs;
  }
}
