import { RunEnd, WakeCause } from '../../timeline/tables.js';
import type { Timeline } from '../../timeline/timeline.js';
import { firstAtLeast, groupRows, sortGroups } from '../groups.js';
import type { Activity } from './activity.js';
import { WaitFlag, type Waits } from './waits.js';

/** A task that wakes another and then sleeps stops about this near to the other's start, before or after. */
const NEAR_NS = 30e3;
const LEAST_HANDOVERS = 5;
const LEAST_UNKNOWN = 0.02;
/** Of a task's sleeps, the share that must end as one other task stops. */
const LEAST_SHARE = 0.5;

/**
 * For waits with no word on their waker: where a task keeps starting on one CPU just as a certain other stops, or wakes as its child exits, it is
 * taken to have been woken by it. Fills in those wakers, and gives how many.
 */
export function findHandovers(timeline: Timeline, activity: Activity, waits: Waits): number {
  const { wakes, runs } = timeline;
  const isOpen = (wait: number): boolean =>
    waits.waker[wait] < 0 &&
    !waits.has(wait, WaitFlag.Gap) &&
    (waits.wake[wait] < 0 || wakes.cause[waits.wake[wait]] === WakeCause.Unknown);
  let [unknown, found] = [0, 0];
  for (let wait = 0; wait < waits.length; wait++) if (isOpen(wait)) unknown++;
  // In a trace that names its wakers, the few that it does not are lost events.
  if (unknown <= LEAST_UNKNOWN * waits.length) return 0;
  const stops = findStops(timeline);
  for (let task = 0; task < timeline.tasks.length; task++) {
    const open: number[] = [];
    for (let wait = waits.first[task]; wait < waits.first[task + 1]; wait++) if (isOpen(wait)) open.push(wait);

    const counts = new Map<number, number>();

    const stoppers = open.map((wait) => {
      const run = nearestStop(stops, waits.wakeNs[wait]);
      const other = run < 0 ? task : runs.task[run];
      if (other === task || !activity.hasRun(other)) return -1;
      // On the same CPU, a task that had long been waiting starts at that moment too.
      const isTelling = waits.wake[wait] >= 0 || runs.cpu[run] !== runs.cpu[activity.slots.rows[waits.slot[wait]]];
      if (isTelling) counts.set(other, (counts.get(other) ?? 0) + 1);
      return other;
    });
    for (const [index, wait] of open.entries()) {
      const other = timeline.tasks[stoppers[index]];
      const isReaping = other?.parent === task && other.exited && other.endNs - waits.wakeNs[wait] <= NEAR_NS;
      const isHabit = (counts.get(stoppers[index]) ?? 0) >= Math.max(LEAST_HANDOVERS, LEAST_SHARE * open.length);
      if (!isReaping && !isHabit) continue;
      waits.waker[wait] = stoppers[index];
      found++;
    }
  }
  return found;
}

/** The runs that ended of their own accord, in order of their end. */
interface Stops {
  timeNs: Float64Array;
  run: Int32Array;
}

function findStops({ runs }: Timeline): Stops {
  const keys = new Int32Array(runs.end.subarray(0, runs.length)).map((end) =>
    end === RunEnd.Preempted || end === RunEnd.Cut ? -1 : 0,
  );
  const stops = groupRows(keys, runs.length, 1);
  sortGroups(stops, runs.endNs);
  return { timeNs: new Float64Array(stops.rows).map((run) => runs.endNs[run]), run: stops.rows };
}

function nearestStop({ timeNs, run }: Stops, atNs: number): number {
  const after = firstAtLeast(timeNs, atNs);
  const index = after === timeNs.length || atNs - timeNs[after - 1] < timeNs[after] - atNs ? after - 1 : after;
  return Math.abs(timeNs[index] - atNs) <= NEAR_NS ? run[index] : -1;
}
