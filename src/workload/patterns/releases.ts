import { DisjointSets } from '../disjoint-sets.js';
import { type Evidence, OVERHEAD_NS } from '../evidence/evidence.js';
import { groupRows, rowsIn } from '../groups.js';
import type { Plan } from '../plan.js';
import { isMessage } from './links.js';

/** Several tasks woken at one moment of another's program, by it or by each other in a chain. */
export interface Release {
  /** The wait that it ended first; that wait's waker set it off. */
  first: number;
  waits: Int32Array;
}

/** Releases of two tasks or more. */
export function findReleases(evidence: Evidence, plan: Plan): Release[] {
  const { waits, taskCount } = evidence;
  const counts = new Uint8Array(waits.length);
  for (let wait = 0; wait < waits.length; wait++) {
    counts[wait] = isMessage(evidence, plan, wait) && !evidence.isStutter(wait) ? 1 : 0;
  }
  const sets = new DisjointSets(waits.length);
  const burstOf = new Int32Array(taskCount).fill(-1);
  for (let task = 0; task < taskCount; task++) joinBursts(evidence, task, counts, sets, burstOf);
  const leaders = new Int32Array(waits.length);
  for (let wait = 0; wait < waits.length; wait++) leaders[wait] = counts[wait] ? sets.find(wait) : -1;
  const groups = groupRows(leaders, waits.length, waits.length);
  const releases: Release[] = [];
  for (let first = 0; first < waits.length; first++) {
    if (groups.first[first + 1] - groups.first[first] > 1) releases.push({ first, waits: rowsIn(groups, first) });
  }
  return releases;
}

/** Joins the wake-ups that one task made in a row, and joins them to the one that had only just woken it. */
function joinBursts(
  evidence: Evidence,
  task: number,
  counts: Uint8Array,
  sets: DisjointSets,
  burstOf: Int32Array,
): void {
  const { waits } = evidence;
  let own = waits.first[task];
  let [cause, burst, burstCause, lastPosition] = [-1, -1, -1, 0];
  const close = (): void => {
    if (burst < 0 || burstCause < 0 || !counts[burstCause]) return;
    const isAtOnce = waits.wakerPosition[burst] - waits.position[burstCause] < evidence.slightNs[task];
    // One that wakes its own waker is answering, and passing nothing on.
    if (isAtOnce && burstOf[waits.waker[burstCause]] !== burst) sets.join(burstCause, burst);
  };
  for (const wait of rowsIn(evidence.signals, task)) {
    if (!counts[wait]) continue;
    const position = waits.wakerPosition[wait];
    for (; own < waits.first[task + 1] && waits.position[own] < position; own++) {
      if (counts[own] || waits.waker[own] < 0) cause = own;
    }
    if (
      burst < 0 ||
      cause !== burstCause ||
      position - lastPosition > OVERHEAD_NS ||
      burstOf[waits.task[wait]] === burst
    ) {
      close();
      burst = wait;
      burstCause = cause;
    } else sets.join(burst, wait);
    burstOf[waits.task[wait]] = burst;
    lastPosition = position;
  }
  close();
}
