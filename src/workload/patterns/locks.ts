import { DisjointSets } from '../disjoint-sets.js';
import type { Evidence } from '../evidence/evidence.js';
import { addTo, firstAtLeast, rowsIn } from '../groups.js';
import type { Plan } from '../plan.js';
import { Step } from '../steps.js';
import { reconstructHolds } from './holds.js';
import { countWaits, type Link } from './links.js';

const LEAST_WAITS = 12;
/** The share of wake-ups that must defy any split into two sides, such as producers and consumers. */
const LEAST_MIXING = 0.15;

/**
 * Tasks that wake each other in no fixed order are taking turns at a lock. Only contended turns were recorded, so the
 * rest are filled in, and the replay decides who waits. Gives the number of locks.
 */
export function planLocks(evidence: Evidence, plan: Plan, links: readonly Link[]): number {
  let found = 0;
  for (const group of findRivals(evidence, plan, links)) {
    if (countWaits(group) < LEAST_WAITS || mixing(group) < LEAST_MIXING) continue;
    if (planLock(evidence, plan, group)) found++;
  }
  return found;
}

/** The links within each set of siblings that all wake, and are woken by, more than one of the others. */
function findRivals(evidence: Evidence, plan: Plan, links: readonly Link[]): Link[][] {
  const { taskCount } = evidence;
  const [inputs, outputs] = [new Int32Array(taskCount), new Int32Array(taskCount)];
  const near = links.filter(
    ({ from, to }) => evidence.areSiblings(from, to) && !plan.serving[from] && !plan.serving[to],
  );
  for (const { from, to } of near) {
    outputs[from]++;
    inputs[to]++;
  }
  const isRival = (task: number): boolean => inputs[task] > 0 && outputs[task] > 0 && inputs[task] + outputs[task] > 2;
  const mutual = near.filter(({ from, to }) => isRival(from) && isRival(to));
  const sets = new DisjointSets(taskCount);
  for (const { from, to } of mutual) sets.join(from, to);
  const groups = new Map<number, Link[]>();
  for (const link of mutual) addTo(groups, sets.find(link.from), link);
  return [...groups.values()];
}

/** Splits the tasks into two sides along their busiest links, and gives the share of wake-ups within a side. */
function mixing(links: Link[]): number {
  const places = new Map([...new Set(links.flatMap(({ from, to }) => [from, to]))].map((task, place) => [task, place]));
  // Each task stands for its own side and, `size` further on, for the other.
  const sides = new DisjointSets(2 * places.size);
  let within = 0;
  for (const link of links.toSorted((a, b) => b.waits.length - a.waits.length)) {
    const [from, to] = [places.get(link.from) ?? 0, places.get(link.to) ?? 0];
    if (sides.find(from) === sides.find(to)) within += link.waits.length;
    else {
      sides.join(from, to + places.size);
      sides.join(to, from + places.size);
    }
  }
  return within / countWaits(links);
}

function planLock(evidence: Evidence, plan: Plan, links: Link[]): boolean {
  const rows = links.flatMap((link) => [...link.waits]);
  const members = [...new Set(links.flatMap(({ from, to }) => [from, to]))];
  const use = reconstructHolds(evidence, members, rows);
  if (!use) return false;
  const lock = plan.newCounter();
  for (const wait of rows) plan.settled[wait] = plan.incidental[wait] = 1;
  for (const [member, task] of members.entries()) {
    const stops = stopsOf(evidence, plan, task);
    for (const { from, to } of use.holds[member]) {
      // Waiting for anything else with the lock held could deadlock in another order.
      if (to - from < 1 || firstAtLeast(stops, from) < firstAtLeast(stops, to)) continue;
      plan.add(task, from, Step.Acquire, lock, use.permits);
      plan.add(task, to, Step.Release, lock);
    }
  }
  return true;
}

/** Where a task waits for something other than the lock, or may do so in a replay. */
function stopsOf(evidence: Evidence, plan: Plan, task: number): Float64Array {
  const { waits } = evidence;
  const stops: number[] = [];
  for (let wait = waits.first[task]; wait < waits.first[task + 1]; wait++) {
    if (!plan.incidental[wait] && (waits.waker[wait] >= 0 || waits.lengthNs(wait) > 0))
      stops.push(waits.position[wait]);
  }
  for (const wait of rowsIn(evidence.signals, task)) if (!plan.incidental[wait]) stops.push(waits.wakerPosition[wait]);
  return Float64Array.from(stops).sort();
}
