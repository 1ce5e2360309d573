import type { TaskState } from '../task.js';
import { NICE_0_WEIGHT } from '../weights.js';
import type { Arrival, FairTasks, QueueOrder } from './order.js';

/** With this many tasks the target latency is used up by their shortest turns, and the period grows instead. */
const TASKS_IN_LATENCY = 8;

/** The completely fair scheduler of kernels before 6.6: the task with the least virtual run time goes next. */
export class CfsOrder implements QueueOrder {
  /** Follows the least virtual run time, and never goes back. */
  baseNs = 0;
  readonly turnNs = Number.POSITIVE_INFINITY;
  private readonly latencyNs: number;
  private readonly shortestTurnNs: number;
  private readonly wakeupMarginNs: number;
  private weight = 0;
  private count = 0;
  private turnSoFarNs = 0;
  /** The task that preempted on waking, and the one that it preempted: each goes next if that is not too unfair. */
  private preemptor: TaskState | undefined = undefined;
  private preempted: TaskState | undefined = undefined;

  constructor(
    private readonly tasks: FairTasks,
    scale: number,
  ) {
    this.latencyNs = 6e6 * scale;
    this.shortestTurnNs = this.latencyNs / TASKS_IN_LATENCY;
    this.wakeupMarginNs = 1e6 * scale;
  }

  fork(child: TaskState): void {
    const debitNs =
      (this.#fairTurnNs(child, this.count + 1, this.weight + child.weight) * NICE_0_WEIGHT) / child.weight;
    child.vruntimeNs = Math.max(this.tasks.current?.vruntimeNs ?? 0, this.baseNs + debitNs);
  }

  enqueue(task: TaskState, arrival: Arrival): void {
    if (arrival === 'wake') task.vruntimeNs = Math.max(task.vruntimeNs, this.baseNs - this.latencyNs / 2);
    this.count++;
    this.weight += task.weight;
  }

  dequeue(task: TaskState, sleeping: boolean): void {
    this.#forget(task);
    this.count--;
    this.weight -= task.weight;
    if (sleeping) this.#advanceBase(task);
  }

  charge(current: TaskState, ranNs: number): boolean {
    current.vruntimeNs += (ranNs * NICE_0_WEIGHT) / current.weight;
    this.turnSoFarNs += ranNs;
    this.#advanceBase(undefined);
    return false;
  }

  tick(current: TaskState): boolean {
    const rival = this.#leastWaiting(undefined);
    if (rival === undefined) return false;
    const fairNs = this.#fairTurnNs(current, this.count, this.weight);
    if (this.turnSoFarNs > fairNs) {
      this.#forget(current);
      return true;
    }
    return this.turnSoFarNs >= this.shortestTurnNs && current.vruntimeNs - rival.vruntimeNs > fairNs;
  }

  preempts(arrived: TaskState, current: TaskState): boolean {
    if (!this.#farAhead(current, arrived)) return false;
    this.preemptor = arrived;
    if (this.count >= TASKS_IN_LATENCY) this.preempted = current;
    return true;
  }

  pick(): TaskState | undefined {
    const { current } = this.tasks;
    const rival = this.#leastWaiting(undefined);
    const least =
      rival === undefined || (current !== undefined && current.vruntimeNs < rival.vruntimeNs) ? current : rival;
    if (least === undefined) return undefined;
    if (this.preemptor !== undefined && !this.#farAhead(this.preemptor, least)) return this.preemptor;
    if (this.preempted !== undefined && !this.#farAhead(this.preempted, least)) return this.preempted;
    return least;
  }

  started(task: TaskState): void {
    this.#forget(task);
    this.turnSoFarNs = 0;
  }

  #farAhead(task: TaskState, of: TaskState): boolean {
    return task.vruntimeNs - of.vruntimeNs > (this.wakeupMarginNs * NICE_0_WEIGHT) / of.weight;
  }

  #fairTurnNs(task: TaskState, count: number, weight: number): number {
    const periodNs = Math.max(this.latencyNs, count * this.shortestTurnNs);
    return Math.max(this.shortestTurnNs, (periodNs * task.weight) / weight);
  }

  #leastWaiting(leaving: TaskState | undefined): TaskState | undefined {
    const { waiting } = this.tasks;
    let least: TaskState | undefined;
    for (let at = 0; at < waiting.length; at++) {
      const task = waiting[at];
      if (task !== leaving && (least === undefined || task.vruntimeNs < least.vruntimeNs)) least = task;
    }
    return least;
  }

  #advanceBase(leaving: TaskState | undefined): void {
    const { current } = this.tasks;
    const runningNs = current === undefined || current === leaving ? Number.POSITIVE_INFINITY : current.vruntimeNs;
    const leastNs = Math.min(runningNs, this.#leastWaiting(leaving)?.vruntimeNs ?? Number.POSITIVE_INFINITY);
    if (leastNs > this.baseNs && leastNs < Number.POSITIVE_INFINITY) this.baseNs = leastNs;
  }

  #forget(task: TaskState): void {
    if (this.preemptor === task) this.preemptor = undefined;
    if (this.preempted === task) this.preempted = undefined;
  }
}
