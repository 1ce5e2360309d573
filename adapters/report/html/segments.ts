import { rowsByKey } from '../../../src/analysis/ordering.js';
import { cpuIndexes } from '../../../src/machine/machine.js';
import type { Timeline } from '../../../src/timeline/timeline.js';
import type { PageTimeline } from '../page.js';
import { detailOf, emptySegments, NO_MOVE, type Segments, State } from './data.js';

/** Cuts a timeline into segments, with times from `zeroNs`. A wait is split wherever the task changed runqueue. */
export function segmentsOf({ timeline, machine }: PageTimeline, zeroNs: number): Segments {
  const { tasks, runs, migrations, cpuWindows } = timeline;
  const most = 2 * runs.length + migrations.length + cpuWindows.length + machine.cpus.length;
  const segments = emptySegments(tasks.length + machine.cpus.length, most);
  const lanes = cpuIndexes(machine);
  let length = 0;
  const add: Add = (cpu, startNs, endNs, detail) => {
    if (!(endNs > startNs && lanes[cpu] >= 0)) return false;
    segments.lane[length] = lanes[cpu];
    segments.startNs[length] = startNs - zeroNs;
    segments.endNs[length] = endNs - zeroNs;
    segments.detail[length++] = detail;
    return true;
  };

  const runsOf = rowsByKey(runs.task, runs.length, tasks.length);
  const movesOf = rowsByKey(migrations.task, migrations.length, tasks.length);
  for (let task = 0; task < tasks.length; task++) {
    addTask(timeline, runsOf(task), movesOf(task), add);
    segments.firstRows[task + 1] = length;
  }
  const windowCpus = Uint16Array.from(cpuWindows, ({ cpu }) => cpu);
  const windowsOf = rowsByKey(windowCpus, cpuWindows.length, 1 << 16);
  for (const [lane, { id }] of machine.cpus.entries()) {
    addGaps(timeline, id, windowsOf(id), add);
    segments.firstRows[tasks.length + lane + 1] = length;
  }
  return segments;
}

/** Says whether there was anything to add. */
type Add = (cpu: number, startNs: number, endNs: number, detail: number) => boolean;

function addTask({ runs, migrations }: Timeline, rows: Uint32Array, moves: Uint32Array, add: Add): void {
  let next = 0;
  let move = NO_MOVE;
  for (const row of rows) {
    let cpu = runs.readyCpu[row];
    let sinceNs = runs.readyNs[row];
    for (; next < moves.length && migrations.timeNs[moves[next]] <= runs.startNs[row]; next++) {
      const timeNs = migrations.timeNs[moves[next]];
      if (add(cpu, sinceNs, timeNs, detailOf(State.Waiting, move, 0))) sinceNs = timeNs;
      if (timeNs >= runs.readyNs[row]) cpu = migrations.toCpu[moves[next]];
      move = migrations.kind[moves[next]];
    }
    if (add(cpu, sinceNs, runs.startNs[row], detailOf(State.Waiting, move, 0))) move = NO_MOVE;
    const detail = detailOf(State.Running, move, runs.end[row]);
    if (add(runs.cpu[row], runs.startNs[row], runs.endNs[row], detail)) move = NO_MOVE;
  }
}

function addGaps({ cpuWindows, startNs, endNs }: Timeline, cpu: number, rows: Uint32Array, add: Add): void {
  const detail = detailOf(State.Unknown, NO_MOVE, 0);
  let knownToNs = startNs;
  for (const row of rows) {
    add(cpu, knownToNs, cpuWindows[row].startNs, detail);
    knownToNs = Math.max(knownToNs, cpuWindows[row].endNs);
  }
  add(cpu, knownToNs, endNs, detail);
}
