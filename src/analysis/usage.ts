import { RunEnd, RunFlag } from '../timeline/tables.js';
import { selectQuantile } from './ordering.js';
import type { Subject } from './subject.js';

/** Of single runqueue waits whose start and end were both recorded. */
export interface WaitFigures {
  count: number;
  totalNs: number;
  meanNs: number;
  p50Ns: number;
  p99Ns: number;
  maxNs: number;
}

/** The figures of a task, a process, a CPU or a speed class. A wait or a migration counts for the CPU that it led to. */
export interface Usage {
  /** The runs whose start and end were both recorded. */
  runtimeNs: number;
  /** Run time in the others, which an edge of the capture or lost events cut. */
  cutNs: number;
  runs: number;
  wait: WaitFigures;
  /** Time in waits that an edge of the capture cut. */
  cutWaitNs: number;
  migrations: number;
  cpuBoundNs: number;
  cpuBoundOnNormalNs: number;
  /** The share of the CPU-bound time that was spent on normal cores; null where there was none. */
  normalCoreShare: number | null;
  /** Time that a speed core idled while CPU-bound work ran on a normal core or waited. */
  idleSpeedCoreNs: number;
}

export interface GroupedUsage {
  /** By task index or CPU number, for the members of the groups. */
  members: Usage[];
  groups: Usage[];
  total: Usage;
}

const NO_WHOLE_WAIT = RunFlag.UnknownWait | RunFlag.NeverRan | RunFlag.CutWait;
const Sum = {
  Runtime: 0,
  Cut: 1,
  Runs: 2,
  Waits: 3,
  Wait: 4,
  MaxWait: 5,
  CutWait: 6,
  Bound: 7,
  Normal: 8,
  Moves: 9,
  Idle: 10,
} as const;
const SUMS = 11;

/**
 * The figures of the chosen tasks, by task or by CPU. `groups` hold each task index or CPU number at most once. Give
 * `total` if it is known already.
 */
export function measureUsage(
  subject: Subject,
  by: 'task' | 'cpu',
  groups: readonly (readonly number[])[],
  idleSpeedCoreNs: Float64Array,
  total?: Usage,
): GroupedUsage {
  const keyColumn = subject.timeline.runs[by];
  const sums = addUp(subject, by, idleSpeedCoreNs);
  const keys = groups.flat();
  // Each group's waits lie side by side, so one array serves members, groups and the whole in turn.
  const starts = new Int32Array(idleSpeedCoreNs.length).fill(-1);
  let count = 0;
  for (const key of keys) {
    starts[key] = count;
    count += sums[key * SUMS + Sum.Waits];
  }
  const waits = gatherWaits(subject, keyColumn, starts.slice(), count);
  const usageOf = (own: readonly number[]): Usage => toUsage(sums, own, waits, starts[own[0]] ?? 0);
  const members: Usage[] = new Array(idleSpeedCoreNs.length);
  for (const key of keys) members[key] = usageOf([key]);
  const grouped = groups.map((own) => {
    if (own.length === 1) return members[own[0]];
    return total && groups.length === 1 ? total : usageOf(own);
  });
  return { members, groups: grouped, total: total ?? (groups.length === 1 ? grouped[0] : usageOf(keys)) };
}

function addUp(subject: Subject, by: 'task' | 'cpu', idleSpeedCoreNs: Float64Array): Float64Array {
  const { isChosen, isNormal, isCpuBound, timeline } = subject;
  const { task, cpu, readyNs, startNs, endNs, end, flags, length } = timeline.runs;
  const keys = timeline.runs[by];
  const sums = new Float64Array(idleSpeedCoreNs.length * SUMS);
  for (let row = 0; row < length; row++) {
    if (isChosen[task[row]] === 0) continue;
    const at = keys[row] * SUMS;
    const runNs = endNs[row] - startNs[row];
    const waitNs = startNs[row] - readyNs[row];
    sums[at + (flags[row] & RunFlag.CutStart || end[row] === RunEnd.Cut ? Sum.Cut : Sum.Runtime)] += runNs;
    if (!(flags[row] & RunFlag.NeverRan)) sums[at + Sum.Runs]++;
    if (flags[row] & NO_WHOLE_WAIT) sums[at + Sum.CutWait] += waitNs;
    else {
      sums[at + Sum.Waits]++;
      sums[at + Sum.Wait] += waitNs;
      if (waitNs > sums[at + Sum.MaxWait]) sums[at + Sum.MaxWait] = waitNs;
    }
    if (isCpuBound[row] === 0) continue;
    sums[at + Sum.Bound] += runNs;
    if (isNormal[cpu[row]] === 1) sums[at + Sum.Normal] += runNs;
  }
  const { migrations } = timeline;
  const moved = by === 'task' ? migrations.task : migrations.toCpu;
  for (let row = 0; row < migrations.length; row++)
    sums[moved[row] * SUMS + Sum.Moves] += isChosen[migrations.task[row]];
  for (let key = 0; key < idleSpeedCoreNs.length; key++) sums[key * SUMS + Sum.Idle] = idleSpeedCoreNs[key];
  return sums;
}

function gatherWaits(subject: Subject, keys: Int32Array | Uint16Array, next: Int32Array, count: number): Float64Array {
  const { isChosen, timeline } = subject;
  const { task, readyNs, startNs, flags, length } = timeline.runs;
  const waits = new Float64Array(count);
  for (let row = 0; row < length; row++) {
    if (flags[row] & NO_WHOLE_WAIT || isChosen[task[row]] === 0 || !(next[keys[row]] >= 0)) continue;
    waits[next[keys[row]]++] = startNs[row] - readyNs[row];
  }
  return waits;
}

function toUsage(sums: Float64Array, keys: readonly number[], allWaits: Float64Array, start: number): Usage {
  const sum = (which: number): number => keys.reduce((total, key) => total + sums[key * SUMS + which], 0);
  const waits = allWaits.subarray(start, start + sum(Sum.Waits));
  const [totalNs, cpuBoundNs, cpuBoundOnNormalNs] = [sum(Sum.Wait), sum(Sum.Bound), sum(Sum.Normal)];
  return {
    runtimeNs: sum(Sum.Runtime),
    cutNs: sum(Sum.Cut),
    runs: sum(Sum.Runs),
    wait: {
      count: waits.length,
      totalNs,
      meanNs: waits.length === 0 ? 0 : Math.round(totalNs / waits.length),
      p50Ns: Math.round(selectQuantile(waits, 0.5)),
      p99Ns: Math.round(selectQuantile(waits, 0.99, (waits.length - 1) >> 1)),
      maxNs: keys.reduce((most, key) => Math.max(most, sums[key * SUMS + Sum.MaxWait]), 0),
    },
    cutWaitNs: sum(Sum.CutWait),
    migrations: sum(Sum.Moves),
    cpuBoundNs,
    cpuBoundOnNormalNs,
    normalCoreShare: cpuBoundNs > 0 ? cpuBoundOnNormalNs / cpuBoundNs : null,
    idleSpeedCoreNs: sum(Sum.Idle),
  };
}

/** Whole and cut runs together. */
export function ranNs({ runtimeNs, cutNs }: Usage): number {
  return runtimeNs + cutNs;
}

/** Whole and cut waits together. */
export function waitedNs({ wait, cutWaitNs }: Usage): number {
  return wait.totalNs + cutWaitNs;
}

/** The chosen tasks in groups of one key each, in the order first seen. */
export function groupTasks<Key>(subject: Subject, keyOf: (task: number) => Key): Map<Key, number[]> {
  const groups = new Map<Key, number[]>();
  for (let task = 0; task < subject.isChosen.length; task++) {
    if (subject.isChosen[task] === 0) continue;
    const key = keyOf(task);
    if (!groups.get(key)?.push(task)) groups.set(key, [task]);
  }
  return groups;
}

/** The chosen tasks by process. A tgid that is used again by a later fork is another process. */
export function groupProcesses(subject: Subject): number[][] {
  const { tasks } = subject.timeline;
  const latest = new Map<number, number>();
  const hasLeader = new Set<number>();
  const processOf = tasks.map(({ tid, tgid, parent }, index) => {
    const isReborn = tid === tgid && hasLeader.has(tgid) && (parent < 0 || tasks[parent].tgid !== tgid);
    if (isReborn || !latest.has(tgid)) latest.set(tgid, index);
    if (tid === tgid) hasLeader.add(tgid);
    return latest.get(tgid);
  });
  return [...groupTasks(subject, (task) => processOf[task]).values()];
}
