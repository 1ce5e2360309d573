import { orderOfTimes } from '../ordering.js';
import type { Subject } from '../subject.js';
import { type Fault, FaultLog, type Finding } from './fault.js';

/** Stretches this close together are one instance. */
const JOIN_NS = 20e6;

/** CPU-bound threads of one process run on a speed core and a normal core at once, so some fall behind. */
export function findSplitProcesses(subject: Subject, processes: number[][], most: number): Fault {
  const { isCpuBound, timeline } = subject;
  const log = new FaultLog(subject, 'split-process', most);
  if (!subject.hasNormalCores) return log.finish();
  const { task, startNs, endNs, length } = timeline.runs;
  const threaded = processes.filter((threads) => threads.length > 1);
  const rowsOfProcess: number[][] = threaded.map(() => []);
  const processOf = new Int32Array(timeline.tasks.length).fill(-1);
  for (const [index, threads] of threaded.entries()) for (const thread of threads) processOf[thread] = index;
  for (let row = 0; row < length; row++) {
    const process = processOf[task[row]];
    if (process >= 0 && isCpuBound[row] === 1 && endNs[row] > startNs[row]) rowsOfProcess[process].push(row);
  }
  for (const rows of rowsOfProcess) logSplits(subject, rows, log);
  return log.finish();
}

function logSplits({ timeline, isNormal }: Subject, rows: number[], log: FaultLog): void {
  const { task, cpu, startNs, endNs } = timeline.runs;
  // For speed cores and for normal ones, the run that reaches furthest of those begun so far.
  const furthest = [-1, -1];
  let countedToNs = -Infinity;
  let open: Finding | undefined;
  for (const index of orderOfTimes(rows.map((row) => startNs[row]))) {
    const row = rows[index];
    const side = isNormal[cpu[row]];
    if (furthest[side] < 0 || endNs[row] > endNs[furthest[side]]) furthest[side] = row;
    const [fast, slow] = furthest;
    if (fast < 0 || slow < 0) continue;
    const fromNs = Math.max(startNs[row], countedToNs);
    const toNs = Math.min(endNs[fast], endNs[slow]);
    if (toNs <= fromNs) continue;
    if (!open || fromNs - open.endNs > JOIN_NS) {
      if (open) log.add(open);
      const [fromCpu, toCpu] = [cpu[slow], cpu[fast]];
      open = { task: task[slow], startNs: fromNs, endNs: toNs, count: 1, costNs: 0, fromCpu, toCpu, other: task[fast] };
    }
    open.costNs += toNs - fromNs;
    open.endNs = countedToNs = toNs;
  }
  if (open) log.add(open);
}
