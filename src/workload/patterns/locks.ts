import { mean, quantile } from '../../support/statistics.js';
import { DisjointSets } from '../disjoint-sets.js';
import type { Evidence } from '../evidence/evidence.js';
import { addTo, firstAbove, firstAtLeast, rowsIn } from '../groups.js';
import type { Plan } from '../plan.js';
import { Step } from '../steps.js';
import { countWaits, type Link } from './links.js';

const LEAST_WAITS = 12;
/** The share of wake-ups that must defy any split into two sides, such as producers and consumers. */
const LEAST_MIXING = 0.15;
/** The most acquisitions that are filled in for each that was seen. */
const MOST_UNSEEN = 30;

/** A time that a task held the lock, by its positions. NaN for an end that was not recorded. */
interface Hold {
  from: number;
  to: number;
}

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
  const isOurs = new Set(rows);
  const members = [...new Set(links.flatMap(({ from, to }) => [from, to]))];
  const longestNs = longestHold(evidence, rows, isOurs);
  const seen = members.map((task) => seenHolds(evidence, task, isOurs, longestNs));
  const whole = seen.flat().flatMap(({ from, to }) => (to > from ? [to - from] : []));
  const holdNs = whole.length >= 5 ? mean(whole) : longestNs / 2;
  if (!(holdNs > 1)) return false;
  const permits = countPermits(evidence, members, seen);
  for (const [member, task] of members.entries()) completeHolds(seen[member], holdNs, evidence.activity.workNs[task]);
  const gaps = seen.flatMap((holds) => holds.slice(1).map((hold, index) => hold.from - holds[index].to));
  const betweenNs = usualGap(gaps, holdNs);
  const freeNs = freeTime(evidence, members, seen, permits);
  const lock = plan.newCounter();
  for (const wait of rows) plan.settled[wait] = plan.incidental[wait] = 1;
  for (const [member, task] of members.entries()) {
    const stops = stopsOf(evidence, plan, task);
    for (const { from, to } of withUnseenHolds(evidence, task, seen[member], { holdNs, betweenNs, freeNs })) {
      // Waiting for anything else with the lock held could deadlock in another order.
      if (to - from < 1 || firstAtLeast(stops, from) < firstAtLeast(stops, to)) continue;
      plan.add(task, from, Step.Acquire, lock, permits);
      plan.add(task, to, Step.Release, lock);
    }
  }
  return true;
}

/** A task sleeps only while the lock is held, so the holder's work during a wait is at most one hold. */
function longestHold(evidence: Evidence, rows: number[], isOurs: Set<number>): number {
  const { waits, activity } = evidence;
  const held = rows.map((wait) => {
    const holder = waits.waker[wait];
    const own = evidence.waitBefore(holder, waits.wakerPosition[wait]);
    const since = Math.max(activity.positionAt(holder, waits.sleepNs[wait]), isOurs.has(own) ? waits.position[own] : 0);
    return waits.wakerPosition[wait] - since;
  });
  return quantile(held, 0.9);
}

/** A sleep ends in an acquisition, unless another task got in first; a wake-up is a release. */
function seenHolds(evidence: Evidence, task: number, isOurs: Set<number>, longestNs: number): Hold[] {
  const { waits } = evidence;
  const releases = Array.from(
    rowsIn(evidence.signals, task).filter((wait) => isOurs.has(wait)),
    (wait) => waits.wakerPosition[wait],
  );
  const holds: Hold[] = [];
  let release = 0;
  for (let wait = waits.first[task]; wait < waits.first[task + 1]; wait++) {
    if (!isOurs.has(wait)) continue;
    const from = waits.position[wait];
    for (; releases[release] <= from; release++) holds.push({ from: Number.NaN, to: releases[release] });
    const next = from + evidence.workAfter(wait);
    if (releases[release] <= Math.min(next, from + 1.5 * longestNs)) holds.push({ from, to: releases[release++] });
    else if (next - from > Math.min(evidence.slightNs[task], longestNs / 4)) holds.push({ from, to: Number.NaN });
  }
  for (; release < releases.length; release++) holds.push({ from: Number.NaN, to: releases[release] });
  return holds;
}

function completeHolds(holds: Hold[], holdNs: number, endPosition: number): void {
  for (const [index, hold] of holds.entries()) {
    const next = holds.at(index + 1);
    const limit = next ? (Number.isNaN(next.from) ? (hold.from + next.to) / 2 : next.from) : endPosition;
    if (Number.isNaN(hold.to)) hold.to = Math.min(hold.from + holdNs, limit);
    if (Number.isNaN(hold.from)) hold.from = Math.max(hold.to - holdNs, holds[index - 1]?.to ?? 0);
  }
}

function spansOf(
  { activity }: Evidence,
  members: number[],
  holds: Hold[][],
): { starts: Float64Array; ends: Float64Array } {
  const timed = members.flatMap((task, member) =>
    holds[member]
      .filter(({ from, to }) => to > from)
      .map(({ from, to }) => [activity.leftNs(task, from), activity.reachedNs(task, to)]),
  );
  return {
    starts: Float64Array.from(timed, (span) => span[0]).sort(),
    ends: Float64Array.from(timed, (span) => span[1]).sort(),
  };
}

/** More than one for a semaphore, or for several locks that look like one. */
function countPermits(evidence: Evidence, members: number[], holds: Hold[][]): number {
  const { starts, ends } = spansOf(evidence, members, holds);
  const holders = starts.map((startNs, index) => index + 1 - firstAbove(ends, startNs));
  return Math.max(1, Math.round(quantile(holders, 0.8)));
}

/** Gaps hold the work between two holds once, or with unseen holds between several times. */
function usualGap(gaps: number[], holdNs: number): number {
  let betweenNs = quantile(gaps, 0.25);
  for (let round = 0; round < 3; round++) {
    const limitNs = betweenNs + 0.6 * (betweenNs + holdNs);
    betweenNs = mean(gaps.filter((gapNs) => gapNs <= limitNs));
  }
  return betweenNs;
}

/** For a time, how long the lock had been free until then, as far as the holds that were seen tell. */
function freeTime(evidence: Evidence, members: number[], holds: Hold[][], permits: number): (timeNs: number) => number {
  const { starts, ends } = spansOf(evidence, members, holds);
  const totals = (times: Float64Array): Float64Array => {
    const sums = new Float64Array(times.length + 1);
    for (const [index, timeNs] of times.entries()) sums[index + 1] = sums[index] + timeNs;
    return sums;
  };
  const [startSums, endSums] = [totals(starts), totals(ends)];
  return (timeNs) => {
    const [started, ended] = [firstAbove(starts, timeNs), firstAbove(ends, timeNs)];
    return permits * timeNs - (endSums[ended] + (started - ended) * timeNs - startSums[started]);
  };
}

interface Rhythm {
  holdNs: number;
  betweenNs: number;
  freeNs(timeNs: number): number;
}

function withUnseenHolds(
  { activity }: Evidence,
  task: number,
  seen: Hold[],
  { holdNs, betweenNs, freeNs }: Rhythm,
): Hold[] {
  const holds: Hold[] = [];
  for (let index = 0; index <= seen.length; index++) {
    const [from, to] = [seen[index - 1]?.to ?? 0, seen.at(index)?.from ?? activity.workNs[task]];
    const [startNs, endNs] = [activity.leftNs(task, from), activity.reachedNs(task, to)];
    const room = ((freeNs(endNs) - freeNs(startNs)) / (endNs - startNs)) * ((to - from) / holdNs);
    const count = Math.min(
      Math.round((to - from - betweenNs) / (betweenNs + holdNs)),
      Math.floor(room + 0.3),
      MOST_UNSEEN * seen.length,
    );
    const spaceNs = (to - from - count * holdNs) / (count + 1);
    for (let hold = 1; hold <= count && spaceNs > 0; hold++) {
      holds.push({ from: from + hold * (spaceNs + holdNs) - holdNs, to: from + hold * (spaceNs + holdNs) });
    }
    if (index < seen.length) holds.push(seen[index]);
  }
  return holds;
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
