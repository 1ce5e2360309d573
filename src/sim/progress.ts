import { type Machine, memoryLevels, siblingShare } from '../machine/machine.js';
import type { Workload } from '../workload/workload.js';
import type { RunqueueState } from './runqueue.js';
import type { TaskState } from './task.js';

/** How fast work really gets done on each CPU, which no policy is told, and how much of it each task has left. */
export class WorkProgress {
  /** By CPU index: when the running task's present piece of work will be done; Infinity on an idle CPU. */
  readonly doneNs: Float64Array;
  /** By CPU index: the SMT siblings, itself among them. */
  readonly siblings: RunqueueState[][];
  readonly #rate: Float64Array;
  readonly #leftNs: Float64Array;
  /** Time that a task must spend on a CPU before its work goes on. */
  readonly #overheadNs: Float64Array;
  readonly #levels: number[][] | undefined;
  readonly #nodeIndexes: Map<number, number>;

  constructor(
    private readonly workload: Workload,
    private readonly machine: Machine,
    runqueues: readonly RunqueueState[],
  ) {
    this.doneNs = new Float64Array(runqueues.length).fill(Number.POSITIVE_INFINITY);
    this.#rate = new Float64Array(runqueues.length);
    this.#leftNs = new Float64Array(workload.tasks.length);
    this.#overheadNs = new Float64Array(workload.tasks.length);
    this.#levels = machine.costs.remoteMemory > 0 && machine.nodes.length > 1 ? memoryLevels(machine) : undefined;
    this.#nodeIndexes = new Map(machine.nodes.map((node, index) => [node, index]));
    const cores = new Map<number, RunqueueState[]>();
    this.siblings = runqueues.map((runqueue) => {
      const core = cores.get(runqueue.cpu.core) ?? [];
      cores.set(runqueue.cpu.core, core);
      core.push(runqueue);
      return core;
    });
  }

  /** Gives a task its next piece of work. */
  assign(task: TaskState, workNs: number, nowNs: number): void {
    const cpu = task.runqueue.index;
    if (task.state === 'running') this.doneNs[cpu] = nowNs + Math.round(workNs / this.#rate[cpu]);
    else this.#leftNs[task.index] = workNs;
  }

  /** Costs a task time on a CPU: now if it is running, and otherwise when it next does. */
  delay(task: TaskState, overheadNs: number): void {
    if (task.state === 'running') this.doneNs[task.runqueue.index] += overheadNs;
    else this.#overheadNs[task.index] += overheadNs;
  }

  /** Call once the task is on its CPU, and again after `pause` whenever its speed changes. */
  resume(task: TaskState, nowNs: number): void {
    const cpu = task.runqueue.index;
    this.#rate[cpu] = this.#rateOf(task);
    this.doneNs[cpu] = nowNs + Math.round(this.#leftNs[task.index] / this.#rate[cpu] + this.#overheadNs[task.index]);
    this.#overheadNs[task.index] = 0;
  }

  pause(task: TaskState, nowNs: number): void {
    const cpu = task.runqueue.index;
    this.#leftNs[task.index] = (this.doneNs[cpu] - nowNs) * this.#rate[cpu];
    this.doneNs[cpu] = Number.POSITIVE_INFINITY;
  }

  #rateOf(task: TaskState): number {
    const { cpu, index, load } = task.runqueue;
    const { speedExponent, homeNode = task.homeNode } = this.workload.tasks[task.index];
    let rate = (speedExponent === 1 ? cpu.speed : cpu.speed ** speedExponent) * load.clockShare;
    const core = this.siblings[index];
    if (core.length > 1) {
      let busy = 0;
      for (const sibling of core) if (sibling.running !== undefined) busy++;
      rate *= siblingShare(this.machine.costs, busy);
    }
    if (this.#levels === undefined) return rate;
    const from = this.#nodeIndexes.get(cpu.node) ?? 0;
    return rate / (1 + this.machine.costs.remoteMemory * this.#levels[from][this.#nodeIndexes.get(homeNode) ?? from]);
  }
}
