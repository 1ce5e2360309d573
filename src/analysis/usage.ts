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
