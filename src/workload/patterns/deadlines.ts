import { mean, median, quantileOfSorted, sum } from '../../support/statistics.js';
import { JUST_NS } from '../evidence/activity.js';
import type { Evidence } from '../evidence/evidence.js';
import { WaitFlag } from '../evidence/waits.js';
import { addTo, firstAbove, rowsIn } from '../groups.js';
import type { Plan } from '../plan.js';
import { Step } from '../steps.js';

const LEAST_SLEEPS = 4;
/** A timer may fire anywhere in its slack, which is 50 us unless the task asks otherwise. */
const SLACK_NS = 60e3;
/** A source of arrivals does little but sleep. */
const MOST_DUTY = 0.2;
/** The most periods that a task is taken to have fallen behind between two sleeps, for each sleep seen. */
const MOST_MISSES = 64;

/** Tasks that wake at whole multiples of a period, however long they worked. Gives their number. */
export function planPeriods(evidence: Evidence, plan: Plan): number {
  let found = 0;
  for (let task = 0; task < evidence.taskCount; task++) {
    const sleeps = timedSleeps(evidence, plan, task);
    const periodNs = sleeps.length < LEAST_SLEEPS ? undefined : findPeriod(evidence, sleeps);
    if (periodNs === undefined) continue;
    planDeadlines(evidence, plan, sleeps);
    planMissedPeriods(evidence, plan, sleeps, periodNs);
    found++;
  }
  return found;
}

/** Tasks that only hand out work, at times of their own that do not wait for it to be done. Gives their number. */
export function planArrivals(evidence: Evidence, plan: Plan): number {
  let found = 0;
  for (let task = 0; task < evidence.taskCount; task++) {
    const sleeps = timedSleeps(evidence, plan, task);
    if (sleeps.length < LEAST_SLEEPS || !isSource(evidence, plan, sleeps)) continue;
    planDeadlines(evidence, plan, sleeps);
    found++;
  }
  return found;
}

function timedSleeps({ waits, kernelThreads }: Evidence, plan: Plan, task: number): number[] {
  const sleeps: number[] = [];
  if (kernelThreads.cpu[task] >= 0) return sleeps;
  for (let wait = waits.first[task]; wait < waits.first[task + 1]; wait++) {
    const isTimed = waits.waker[wait] < 0 && !waits.has(wait, WaitFlag.Initial | WaitFlag.Blocked | WaitFlag.Gap);
    if (isTimed && !plan.settled[wait]) sleeps.push(wait);
  }
  return sleeps;
}

/** The deadlines count from when the task started, or was told to: on another machine that is another time. */
function planDeadlines(evidence: Evidence, plan: Plan, sleeps: number[]): void {
  const { waits, activity, parent } = evidence;
  const task = waits.task[sleeps[0]];
  let told = sleeps[0] - 1;
  while (told >= waits.first[task] && (waits.waker[told] < 0 || plan.incidental[told])) told--;
  if (told >= waits.first[task] || parent[task] >= 0) {
    const position = told >= waits.first[task] ? waits.position[told] : 0;
    plan.add(task, position, Step.SetClock, 0, activity.leftNs(task, position));
  }
  for (const wait of sleeps) plan.settle(wait, Step.SleepUntil, 0, waits.wakeNs[wait]);
}

/** How far values typically lie from what `nearest` makes of them, leaving out the furthest fifth. */
function scatter(values: Float64Array, nearest: (value: number) => number): number {
  const distances = values.map((value) => Math.abs(value - nearest(value))).sort();
  return mean(distances.subarray(0, Math.ceil(0.8 * distances.length)));
}

function lengthScatter({ waits }: Evidence, sleeps: number[]): number {
  const lengths = Float64Array.from(sleeps, (wait) => waits.lengthNs(wait));
  const usualNs = median(lengths);
  return scatter(lengths, () => usualNs);
}

function findPeriod(evidence: Evidence, sleeps: number[]): number | undefined {
  const { wakeNs } = evidence.waits;
  const gaps = Float64Array.from(sleeps.slice(1), (wait, index) => wakeNs[wait] - wakeNs[sleeps[index]]).sort();
  const shortNs = quantileOfSorted(gaps, 0.1);
  const relativeNs = lengthScatter(evidence, sleeps);
  const usualSleepNs = median(sleeps.map((wait) => evidence.waits.lengthNs(wait)));
  // A task that is always late shows only multiples of its period.
  for (const guessNs of [quantileOfSorted(gaps, 0.5), shortNs, shortNs / 2, shortNs / 3]) {
    const periodNs = refinePeriod(gaps, guessNs);
    const offNs = scatter(gaps, (gapNs) => Math.max(1, Math.round(gapNs / periodNs)) * periodNs);
    // Sleeps of several periods are coarse timers, which all end on a tick.
    if (!(offNs <= Math.min(2 * SLACK_NS, 0.01 * periodNs + 10e3)) || usualSleepNs > periodNs + SLACK_NS) continue;
    if (offNs < relativeNs / 2 - 1e3) return periodNs;
    // Even work between even sleeps fits both. A programmer's period is a round number, and the sum of the two is not.
    return relativeNs >= offNs / 2 - 1e3 && isRound(periodNs) ? periodNs : undefined;
  }
  return undefined;
}

function refinePeriod(gaps: Float64Array, guessNs: number): number {
  let periodNs = guessNs;
  for (const most of [1, 4, Infinity]) {
    let [totalNs, periods] = [0, 0];
    for (const gapNs of gaps) {
      const count = Math.max(1, Math.round(gapNs / periodNs));
      if (count > most || Math.abs(gapNs - count * periodNs) > 2 * SLACK_NS) continue;
      totalNs += gapNs;
      periods += count;
    }
    if (periods > 0) periodNs = totalNs / periods;
  }
  return periodNs;
}

/** A multiple of half a millisecond, or a rate that is a multiple of 5 Hz or 12 Hz. */
function isRound(periodNs: number): boolean {
  const rate = 1e9 / periodNs;
  const candidates = [
    Math.round(periodNs / 500e3) * 500e3,
    ...[5, 12].map((unit) => 1e9 / (Math.round(rate / unit) * unit)),
  ];
  return candidates.some((roundNs) => Math.abs(periodNs - roundNs) <= 2e3);
}

/** A task that was late went straight on to its next period. With time to spare it would have slept there. */
function planMissedPeriods(evidence: Evidence, plan: Plan, sleeps: number[], periodNs: number): void {
  const { waits, activity, timeline } = evidence;
  const task = waits.task[sleeps[0]];
  const works = sleeps.slice(1).map((wait, index) => waits.position[wait] - waits.position[sleeps[index]]);
  const spans = sleeps
    .slice(1)
    .map((wait, index) => Math.round((waits.wakeNs[wait] - waits.wakeNs[sleeps[index]]) / periodNs));
  const singles = works.filter((_, index) => spans[index] === 1);
  // A task that drops the periods that it missed does one job in such a gap, and one that catches up does them all.
  const catchesUp = singles.length === 0 || sum(works) / sum(spans) > 0.85 * mean(singles);
  const jobNs = sum(works) / (catchesUp ? sum(spans) : works.length);
  const cut = (from: number, to: number, jobs: number, dueNs: number): void => {
    for (let job = 1; job < Math.min(jobs, MOST_MISSES * sleeps.length); job++) {
      const position = from + ((to - from) * job) / jobs;
      plan.add(task, position, Step.SleepUntil, 0, Math.min(dueNs + job * periodNs, activity.leftNs(task, position)));
      addTo(plan.missedDeadlines, task, position);
    }
  };
  for (const [index, workNs] of works.entries()) {
    const from = waits.position[sleeps[index]];
    const jobs = Math.min(spans[index], Math.round((catchesUp ? 2 : 1) * (workNs / jobNs)));
    cut(from, from + workNs, jobs, waits.wakeNs[sleeps[index]]);
  }
  const [first, last] = [sleeps[0], sleeps[sleeps.length - 1]];
  const fit = (workNs: number, spanNs: number): number =>
    Math.min(Math.round(workNs / jobNs), Math.ceil(spanNs / periodNs));
  if (last + 1 === waits.first[task + 1]) {
    const jobs = fit(activity.workNs[task] - waits.position[last], timeline.tasks[task].endNs - waits.wakeNs[last]);
    cut(waits.position[last], activity.workNs[task], jobs, waits.wakeNs[last]);
  }
  const from = waits.position[first] - evidence.workBefore(first);
  const jobs = fit(evidence.workBefore(first), waits.wakeNs[first] - activity.leftNs(task, from) - periodNs / 2);
  cut(from, waits.position[first], jobs, waits.wakeNs[first] - jobs * periodNs);
}

function isSource(evidence: Evidence, plan: Plan, sleeps: number[]): boolean {
  const { waits, activity } = evidence;
  const [first, last] = [sleeps[0], sleeps[sleeps.length - 1]];
  const task = waits.task[first];
  const spanNs = waits.wakeNs[last] - waits.sleepNs[first];
  if (waits.position[last] - waits.position[first] > MOST_DUTY * spanNs) return false;
  let answers = 0;
  for (let wait = first; wait < last; wait++) if (waits.waker[wait] >= 0 && !plan.incidental[wait]) answers++;
  if (answers > 0.1 * sleeps.length || lengthScatter(evidence, sleeps) < SLACK_NS / 4) return false;
  const outputs = outputsOf(evidence, plan, task);
  const counts = sleeps.map((wait, index) => {
    const until = index + 1 < sleeps.length ? waits.position[sleeps[index + 1]] : activity.workNs[task];
    return firstAbove(outputs, until) - firstAbove(outputs, waits.position[wait]);
  });
  const productive = counts.filter((count) => count > 0).length;
  if (productive < Math.max(3, 0.05 * sleeps.length)) return false;
  if (productive < 0.9 * sleeps.length || median(counts) > 1) return true;
  // Had it kept to deadlines, it would now and then have run so late that the next was due, and handed out two at once.
  const lateNs = sum(sleeps.slice(0, -1).map((wait) => waits.sleepNs[wait + 1] - waits.wakeNs[wait]));
  if ((lateNs * sleeps.length) / spanNs > 4 && counts.slice(0, -1).every((count) => count < 2)) return false;
  for (const [index, wait] of sleeps.slice(0, -1).entries())
    planMissedArrivals(evidence, plan, wait, outputs, counts[index]);
  return true;
}

/** The positions where a task forked or woke another. */
function outputsOf(evidence: Evidence, plan: Plan, task: number): Float64Array {
  const { waits, kernelThreads } = evidence;
  const signals = rowsIn(evidence.signals, task).filter(
    (wait) => !plan.incidental[wait] && kernelThreads.cpu[waits.task[wait]] < 0,
  );
  const forks = Array.from(rowsIn(evidence.children, task), (child) => evidence.forkPosition(child));
  return Float64Array.from([...forks, ...Array.from(signals, (wait) => waits.wakerPosition[wait])]).sort();
}

/** Arrivals after the first of a burst fell due at some time while the source was late. */
function planMissedArrivals(evidence: Evidence, plan: Plan, wait: number, outputs: Float64Array, count: number): void {
  const { waits, activity } = evidence;
  const task = waits.task[wait];
  const first = firstAbove(outputs, waits.position[wait]);
  for (let extra = 1; extra < count; extra++) {
    const position = outputs[first + extra - 1] + JUST_NS;
    const lateNs = activity.leftNs(task, position) - waits.wakeNs[wait];
    plan.add(task, position, Step.SleepUntil, 0, waits.wakeNs[wait] + (lateNs * extra) / count);
  }
}
