import { mean, median, sum } from '../../support/statistics.js';
import { type Evidence, OVERHEAD_NS } from '../evidence/evidence.js';
import { firstAbove, firstAtLeast, rowsIn } from '../groups.js';
import type { Plan } from '../plan.js';
import { Step } from '../steps.js';
import type { Cycles } from './cycle.js';
import { type Exchange, shareOneQueue, waitsFor } from './links.js';

const LEAST_ITEMS = 8;
/** With one queue, a producer cannot add to it while a worker sleeps on. This share of its turns may seem to. */
const MOST_IGNORED = 0.15;

/** A point of a task's work, when the task was there, and the wake-up that shows it, or -1. */
interface Moment {
  task: number;
  position: number;
  timeNs: number;
  wait: number;
}

/** One queue between any number of producers and workers. */
interface Queue {
  producers: number[];
  workers: number[];
  waits: number[];
}

/** Workers that take whatever item is next from one queue. Gives the number of pools. */
export function planPools(evidence: Evidence, plan: Plan, exchanges: readonly Exchange[], cycles: Cycles): number {
  let found = 0;
  for (const { wakers, woken: workers } of exchanges) {
    const producers = wakers.filter((task) => !workers.includes(task));
    if (workers.length < 2 || producers.length === 0 || !canServe(evidence, plan, workers)) continue;
    const queue = { producers, workers, waits: waitsFor(evidence, plan, workers, producers) };
    if (!shareOneQueue(evidence, queue.waits) || !isPool(evidence, queue, cycles)) continue;
    planItems(evidence, plan, queue, cycles);
    found++;
  }
  return found;
}

/** Tasks that take whatever comes next from several others, such as a pool's results. Gives their number. */
export function planCollectors(evidence: Evidence, plan: Plan, exchanges: readonly Exchange[], cycles: Cycles): number {
  let found = 0;
  for (const { wakers: producers, woken: workers } of exchanges) {
    if (workers.length > 1 || producers.length < 2 || plan.serving[workers[0]] || plan.locking[workers[0]]) continue;
    const queue = { producers, workers, waits: waitsFor(evidence, plan, workers, producers) };
    const sends = sendsOf(evidence, queue, cycles);
    if (sends.length < LEAST_ITEMS || ignoredShare(evidence, queue, sends) > MOST_IGNORED) continue;
    // One that takes an item from each in turn has as many turns as one of them.
    const each = median(producers.map((task) => cycles.of(task).estimate()));
    if (!producers.some((task) => plan.serving[task]) && cycles.of(workers[0]).stretches < 1.4 * each) continue;
    planCounts(evidence, plan, queue, sends, cycles);
    found++;
  }
  return found;
}

/** Whether any of these tasks could do the work of another. */
export function canServe(evidence: Evidence, plan: Plan, tasks: readonly number[]): boolean {
  return tasks.every(
    (task) =>
      !plan.dependent[task] && evidence.areSiblings(task, tasks[0]) && rowsIn(evidence.children, task).length === 0,
  );
}

/** Where the producers added an item: at each wake-up of a worker, and at each turn without one. In order of time. */
function sendsOf(evidence: Evidence, { producers, waits: rows }: Queue, cycles: Cycles): Moment[] {
  const { waits, activity } = evidence;
  const shown = new Set(rows);
  const sends = producers.flatMap((task) => {
    const cycle = cycles.of(task);
    const own: Moment[] = [];
    const seen = new Uint8Array(cycle.stretches + 1);
    for (const wait of rowsIn(evidence.signals, task)) {
      if (!shown.has(wait)) continue;
      own.push({ task, position: waits.wakerPosition[wait], timeNs: waits.wakeNs[wait], wait });
      seen[cycle.turnAt(waits.wakerPosition[wait])] = 1;
    }
    const positions: number[] = [];
    cycle.collect(0, cycle.stretches, cycle.from, positions);
    positions.push(cycle.from[cycle.stretches]);
    for (const position of positions.slice(1)) {
      const turn = cycle.turnAt(position);
      // What a task does before its first sleep is setting up, unless it is about an item's worth.
      const isSetup = turn === 1 && position === cycle.from[1] && Math.abs(Math.log(position / cycle.unitNs)) > 1;
      if (isSetup || (seen[turn] && position === cycle.from[turn])) continue;
      own.push({ task, position, timeNs: activity.reachedNs(task, position), wait: -1 });
    }
    return own;
  });
  return sends.sort((a, b) => a.timeNs - b.timeNs);
}

/** For a time, how many workers had been asleep a while and stayed so a while longer. */
function sleepers({ waits }: Evidence, queue: Queue): (timeNs: number) => number {
  const long = queue.waits.filter((wait) => waits.lengthNs(wait) > 2 * OVERHEAD_NS);
  const starts = Float64Array.from(long, (wait) => waits.sleepNs[wait] + OVERHEAD_NS).sort();
  const ends = Float64Array.from(long, (wait) => waits.wakeNs[wait] - OVERHEAD_NS).sort();
  return (timeNs) => firstAbove(starts, timeNs) - firstAbove(ends, timeNs);
}

function ignoredShare(evidence: Evidence, queue: Queue, sends: Moment[]): number {
  const asleepAt = sleepers(evidence, queue);
  return sends.filter((send) => send.wait < 0 && asleepAt(send.timeNs) > 0).length / sends.length;
}

function isPool(evidence: Evidence, queue: Queue, cycles: Cycles): boolean {
  const sends = sendsOf(evidence, queue, cycles);
  const takes = queue.workers.map((task) => cycles.of(task).estimate());
  if (Math.max(sends.length, sum(takes)) < Math.max(LEAST_ITEMS, 2 * takes.length)) return false;
  if (ignoredShare(evidence, queue, sends) > MOST_IGNORED) return false;
  // A producer that gives each of them every item never leaves one asleep, and each has as many turns as it has.
  const asleepAt = sleepers(evidence, queue);
  const choices = sends.filter((send) => send.wait >= 0 && asleepAt(send.timeNs) > 0).length;
  const share = median(takes) / sum(queue.producers.map((task) => cycles.of(task).estimate()));
  return choices > 0.1 * sends.length || share < 0.6 || share > 1.5;
}

/** Where the workers began an item, in order of time. A wake-up that led to no work began none. */
function takesOf(evidence: Evidence, { workers, waits: rows }: Queue, cycles: Cycles): Moment[] {
  const { waits, activity } = evidence;
  const woken = new Map(workers.map((task) => [task, new Map<number, number>()]));
  for (const wait of rows)
    woken.get(waits.task[wait])?.set(cycles.of(waits.task[wait]).turnAt(waits.position[wait]), wait);
  const takes = workers.flatMap((task) => {
    const cycle = cycles.of(task);
    const own: Moment[] = [];
    for (let stretch = 0; stretch < cycle.stretches; stretch++) {
      const positions: number[] = [];
      cycle.collect(stretch, stretch + 1, cycle.to, positions);
      for (const [piece, start] of positions.entries()) {
        const wait = (piece === 0 ? woken.get(task)?.get(stretch) : undefined) ?? -1;
        if (wait >= 0) own.push({ task, position: waits.position[wait], timeNs: waits.wakeNs[wait], wait });
        else own.push({ task, position: start, timeNs: activity.leftNs(task, start), wait });
      }
    }
    return own;
  });
  return takes.sort((a, b) => a.timeNs - b.timeNs);
}

/**
 * Cuts the workers' stretches so that they hold the items that were sent while all were busy. A worker that falls
 * asleep has found the queue empty, so the count starts afresh there.
 */
function cutBusyStretches(evidence: Evidence, queue: Queue, sends: Moment[], cycles: Cycles): void {
  const { waits, activity } = evidence;
  const emptyNs = Float64Array.from([...queue.waits.map((wait) => waits.sleepNs[wait]), Infinity]).sort();
  const asleepAt = sleepers(evidence, queue);
  const [surplus, sinceNs] = [new Int32Array(emptyNs.length), new Float64Array(emptyNs.length).fill(Infinity)];
  for (const { wait, timeNs } of sends) {
    if (wait >= 0 || asleepAt(timeNs) > 0) continue;
    const spell = firstAtLeast(emptyNs, timeNs);
    surplus[spell]++;
    sinceNs[spell] = Math.min(sinceNs[spell], timeNs);
  }
  for (const { wait, timeNs } of takesOf(evidence, queue, cycles))
    if (wait < 0) surplus[firstAtLeast(emptyNs, timeNs)]--;
  for (const [spell, count] of surplus.entries()) {
    if (count <= 0) continue;
    const spans = queue.workers.map((task) => {
      const cycle = cycles.of(task);
      const [from, to] = [activity.positionAt(task, sinceNs[spell]), activity.positionAt(task, emptyNs[spell])];
      const first = Math.min(cycle.turnAt(from), cycle.stretches - 1);
      const end = Math.max(first + 1, Math.min(cycle.stretches, firstAtLeast(cycle.from, to)));
      return {
        cycle,
        first,
        end,
        workNs: to > from ? cycle.from[end] - cycle.to[first] : 0,
        items: cycle.count(first, end),
      };
    });
    // Each goes to the worker whose items are the longest so far.
    for (let left = count; left > 0; left--) {
      const longest = spans.reduce((a, b) => (b.workNs / (b.items + 0.5) > a.workNs / (a.items + 0.5) ? b : a));
      if (longest.workNs > 0) longest.items++;
    }
    for (const { cycle, first, end, items } of spans) cycle.cut(first, end, items, 0);
  }
}

/** For each take, the index of the send that it needed, or -1; first in, first out, and never from the future. */
function match(evidence: Evidence, queue: Queue, sends: Moment[], takes: Moment[]): number[] {
  const sentNs = sends.map((send) => send.timeNs);
  const sendOfWait = new Map(sends.map((send, index) => [send.wait, index]));
  const emptyNs = Float64Array.from(queue.waits, (wait) => evidence.waits.sleepNs[wait]).sort();
  const unseen = sends.flatMap((send, index) => (send.wait < 0 ? [index] : []));
  let next = 0;
  return takes.map(({ wait, timeNs }) => {
    const latest = firstAbove(sentNs, timeNs) - 1;
    if (wait >= 0 && sendOfWait.has(wait)) return sendOfWait.get(wait) ?? -1;
    const sinceNs = emptyNs[firstAtLeast(emptyNs, timeNs) - 1] ?? -Infinity;
    while (next < unseen.length && sentNs[unseen[next]] < sinceNs) next++;
    return next < unseen.length && unseen[next] <= latest ? unseen[next++] : latest;
  });
}

function planItems(evidence: Evidence, plan: Plan, queue: Queue, cycles: Cycles): void {
  const { waits } = evidence;
  const sends = sendsOf(evidence, queue, cycles);
  cutBusyStretches(evidence, queue, sends, cycles);
  const takes = dropChores(evidence, queue, takesOf(evidence, queue, cycles), cycles);
  const needs = match(evidence, queue, sends, takes);
  const counter = plan.newCounter();
  const sync = Math.round(mean(queue.waits.map((wait) => waits.sync(wait))));
  const ends = new Map(queue.workers.map((task) => [task, endOfItems(evidence, queue, task, takes, cycles)]));
  const stops = takes.map(() => 0);
  for (let index = takes.length - 1; index >= 0; index--) {
    stops[index] = ends.get(takes[index].task) ?? 0;
    ends.set(takes[index].task, takes[index].position);
  }
  for (const [task, position] of ends) plan.add(task, position, Step.Serve, counter);
  for (const [index, { task, position }] of takes.entries()) {
    if (stops[index] <= position) continue;
    const item = plan.addItem(counter, task, position, stops[index]);
    if (needs[index] >= 0) plan.add(sends[needs[index]].task, sends[needs[index]].position, Step.Submit, item, sync);
  }
  for (const wait of queue.waits) if (plan.isAmongItems(waits.task[wait], waits.position[wait])) plan.settled[wait] = 1;
}

/** A worker's start-up and its exit are its own, and no items. */
function dropChores(evidence: Evidence, queue: Queue, takes: Moment[], cycles: Cycles): Moment[] {
  const { waits, activity, timeline } = evidence;
  const firstSleeps = new Map(queue.waits.toReversed().map((wait) => [waits.task[wait], waits.position[wait]]));
  const itemNs = sum(queue.workers.map((task) => activity.workNs[task])) / takes.length;
  return takes.filter(({ task, position, wait }) => {
    const cycle = cycles.of(task);
    if (wait < 0 && cycle.turnAt(position) === 0 && cycle.turnAt(firstSleeps.get(task) ?? 0) === 1) {
      return cycle.from[1] > Math.max(itemNs / 2, 5 * OVERHEAD_NS);
    }
    return !timeline.tasks[task].exited || activity.workNs[task] - position > Math.min(itemNs / 2, 5 * OVERHEAD_NS);
  });
}

/** Up to the worker's last sleep for the queue if no item follows it, and otherwise just short of its end. */
function endOfItems(evidence: Evidence, queue: Queue, task: number, takes: Moment[], cycles: Cycles): number {
  const { waits, activity, timeline } = evidence;
  const last = takes.findLast((take) => take.task === task)?.position ?? 0;
  const idle = queue.waits.find((wait) => waits.task[wait] === task && waits.position[wait] > last);
  if (idle !== undefined) return waits.position[idle];
  const exitNs = timeline.tasks[task].exited ? Math.min(OVERHEAD_NS, (activity.workNs[task] - last) / 2) : 0;
  const { to, stretches } = cycles.of(task);
  const farewell = rowsIn(evidence.signals, task).findLast((wait) => waits.task[wait] === evidence.parent[task]);
  const isFarewell = farewell !== undefined && exitNs > 0 && waits.wakerPosition[farewell] >= to[stretches] - exitNs;
  return isFarewell ? waits.wakerPosition[farewell] - 1 : activity.workNs[task] - (exitNs > 0 ? 1 : 0);
}

/** With one consumer only the number of items matters, and not whose they are. */
function planCounts(evidence: Evidence, plan: Plan, queue: Queue, sends: Moment[], cycles: Cycles): void {
  const { waits } = evidence;
  cutBusyStretches(evidence, queue, sends, cycles);
  const takes = takesOf(evidence, queue, cycles);
  const counter = plan.newCounter();
  const sync = waits.sync(queue.waits[0]);
  for (const { task, position } of sends) plan.add(task, position, Step.Post, counter, sync);
  for (const [index, send] of match(evidence, queue, sends, takes).entries()) {
    if (send >= 0 && takes[index].wait < 0)
      plan.add(takes[index].task, takes[index].position, Step.Await, counter, send + 1);
  }
  for (const [index, { wait }] of sends.entries()) if (wait >= 0) plan.settle(wait, Step.Await, counter, index + 1);
}
