import type { Evidence } from '../evidence/evidence.js';
import { WaitFlag } from '../evidence/waits.js';
import type { Plan } from '../plan.js';
import { Step } from '../steps.js';

/** Of a task's waits for one other, the share that must be brief: a real dependency is brief only now and then. */
const BRIEF_SHARE = 0.6;

/**
 * Collisions on a lock that is held for a moment. Which two tasks collide is chance, and an edge would tie their
 * progress together on every machine, so each becomes a sleep as long as the holder's work.
 */
export function planBriefLocks(evidence: Evidence, plan: Plan): number {
  const { waits, activity, taskCount } = evidence;
  const [all, brief] = [new Int32Array(taskCount), new Int32Array(taskCount)];
  const collided = new Uint8Array(waits.length);
  let found = 0;
  for (let task = 0; task < taskCount; task++) {
    const [first, end] = [waits.first[task], waits.first[task + 1]];
    for (let wait = first; wait < end; wait++) {
      if (!plan.isOpenEdge(wait)) continue;
      collided[wait] = isCollision(evidence, wait) ? 1 : 0;
      if (collided[wait] && evidence.isStutter(wait)) continue;
      all[waits.waker[wait]]++;
      brief[waits.waker[wait]] += collided[wait];
    }
    for (let wait = first; wait < end; wait++) {
      const waker = waits.waker[wait];
      if (!collided[wait] || (brief[waker] < BRIEF_SHARE * all[waker] && !evidence.isStutter(wait))) continue;
      const heldNs = waits.wakerPosition[wait] - activity.positionAt(waker, waits.sleepNs[wait]);
      plan.settle(wait, Step.Sleep, 0, Math.max(0, Math.min(heldNs, waits.lengthNs(wait))));
      plan.incidental[wait] = 1;
      found++;
    }
    for (let wait = first; wait < end; wait++)
      if (waits.waker[wait] >= 0) all[waits.waker[wait]] = brief[waits.waker[wait]] = 0;
  }
  return found;
}

function isCollision(evidence: Evidence, wait: number): boolean {
  const { waits } = evidence;
  if (!couldShareLock(evidence, wait) || !evidence.isBrief(wait)) return false;
  // A waker that slept meanwhile was passing something on, unless it queued for the same lock.
  const own = evidence.waitBefore(waits.waker[wait], waits.wakerPosition[wait]);
  if (own < 0 || waits.wakeNs[own] < waits.sleepNs[wait]) return true;
  return waits.waker[own] >= 0 && couldShareLock(evidence, own) && evidence.isBrief(own);
}

function couldShareLock({ waits, timeline }: Evidence, wait: number): boolean {
  if (waits.has(wait, WaitFlag.Initial | WaitFlag.Sync)) return false;
  const [task, waker] = [timeline.tasks[waits.task[wait]], timeline.tasks[waits.waker[wait]]];
  return task.tgid === waker.tgid || (waits.has(wait, WaitFlag.Blocked) && waker.parent !== waits.task[wait]);
}
