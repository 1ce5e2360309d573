import { WakeCause } from '../timeline/tables.js';
import type { History } from './history.js';
import { firstWhere } from './ordering.js';
import type { Subject, TaskLabel } from './subject.js';

/** The four parts add up to the whole time that they describe. */
export interface PathTimes {
  onSpeedCoreNs: number;
  onNormalNs: number;
  waitingNs: number;
  /** On a timer, a device, or a wake-up that was not recorded. */
  sleepingNs: number;
}

/** A stretch in which progress hung on one task. It ends as that task wakes or forks the next. */
export interface PathLink extends TaskLabel, PathTimes {
  /** From the capture's first event. */
  startNs: number;
  endNs: number;
  ending: 'wakes' | 'forks' | 'ends';
}

export interface CriticalPath extends PathTimes {
  /** In order of time, from the task's start to its end. */
  links: PathLink[];
  /** Each task on the path, longest first. */
  tasks: (TaskLabel & PathTimes & { links: number; timeNs: number })[];
}

const PARTS = ['onSpeedCoreNs', 'onNormalNs', 'waitingNs', 'sleepingNs'] as const;

/** Walks back from a task's end to its start, crossing to the waker wherever a task ended a sleep. */
export function findCriticalPath(subject: Subject, history: History, task: number): CriticalPath {
  const { tasks, wakes } = subject.timeline;
  const stopNs = tasks[task].startNs;
  // Each run is left behind for good, so wake-ups that share a timestamp cannot lead round in a circle.
  const unvisited = new Map<number, number>();
  const links: PathLink[] = [];
  let holder = task;
  let endNs = tasks[task].endNs;
  let ending: PathLink['ending'] = 'ends';
  while (endNs > stopNs) {
    const times = noTimes();
    const wake = walkBack(subject, history, { task: holder, endNs, stopNs, unvisited }, times);
    const startNs = wake < 0 ? stopNs : Math.min(endNs, wakes.timeNs[wake]);
    const span = { startNs: subject.elapsedNs(startNs), endNs: subject.elapsedNs(endNs) };
    links.push({ ...subject.label(holder), ...span, ...times, ending });
    if (wake < 0) break;
    holder = history.wakers[wake];
    ending = wakes.cause[wake] === WakeCause.Fork ? 'forks' : 'wakes';
    endNs = startNs;
  }
  return summarize(links.reverse());
}

interface Walk {
  task: number;
  endNs: number;
  stopNs: number;
  /** For each task, how many of its runs may still be visited. */
  unvisited: Map<number, number>;
}

/** Books one task's time back to a wake-up by another, and gives that; or back to `stopNs`, and gives -1. */
function walkBack({ timeline, isNormal }: Subject, history: History, walk: Walk, times: PathTimes): number {
  const { runs, wakes } = timeline;
  const rows = history.rowsOfTask(walk.task);
  let nowNs = walk.endNs;
  const book = (part: keyof PathTimes, sinceNs: number): void => {
    const fromNs = Math.min(nowNs, Math.max(walk.stopNs, sinceNs));
    times[part] += nowNs - fromNs;
    nowNs = fromNs;
  };
  const limit = walk.unvisited.get(walk.task) ?? rows.length;
  for (let at = firstWhere(limit, (index) => runs.startNs[rows[index]] > nowNs) - 1; at >= 0; at--) {
    const row = rows[at];
    const wake = history.wakeOfRun[row];
    book('sleepingNs', runs.endNs[row]);
    book(isNormal[runs.cpu[row]] === 1 ? 'onNormalNs' : 'onSpeedCoreNs', runs.startNs[row]);
    book('waitingNs', runs.readyNs[row]);
    // A wake-up that came before the task had left its CPU did not hold it up.
    if (wake >= 0 && (at === 0 || wakes.timeNs[wake] >= runs.endNs[rows[at - 1]])) {
      book('waitingNs', wakes.timeNs[wake]);
      if (nowNs > walk.stopNs && history.wakers[wake] >= 0) {
        walk.unvisited.set(walk.task, at);
        return wake;
      }
    }
    if (nowNs === walk.stopNs) break;
  }
  book('sleepingNs', walk.stopNs);
  return -1;
}

function noTimes(): PathTimes {
  return { onSpeedCoreNs: 0, onNormalNs: 0, waitingNs: 0, sleepingNs: 0 };
}

function summarize(links: PathLink[]): CriticalPath {
  const total = noTimes();
  const byTask = new Map<number, CriticalPath['tasks'][number]>();
  for (const link of links) {
    const { task, tid, name } = link;
    const own = byTask.get(task) ?? { task, tid, name, links: 0, timeNs: 0, ...noTimes() };
    byTask.set(task, own);
    own.links++;
    own.timeNs += link.endNs - link.startNs;
    for (const part of PARTS) {
      own[part] += link[part];
      total[part] += link[part];
    }
  }
  return { ...total, tasks: [...byTask.values()].sort((a, b) => b.timeNs - a.timeNs), links };
}
