import { type Machine, memorySlowdowns, siblingShare } from '../machine/machine.js';
import { groupMap } from '../support/grouping.js';
import type { Workload } from '../workload/workload.js';
import type { RunqueueState } from './runqueue.js';
import type { TaskState } from './task.js';

/** How fast work really gets done on each CPU, which no policy is told, and how much of it each task has left. */
export class WorkProgress {
  /** By CPU index: when the running task's present piece of work will be done; Infinity on an idle CPU. */
  readonly doneNs: Float64Array;
  /** By CPU index: the SMT siblings, itself among them. */
  readonly siblings: RunqueueState[][];
  readonly hasSmt: boolean;
  readonly #rate: Float64Array;
  readonly #leftNs: Float64Array;
  /** Time that a task must spend on a CPU before its work goes on. */
  readonly #overheadNs: Float64Array;
  /** By CPU index. */
  readonly #speeds: Float64Array;
  /** By task; a home node of -1 is that of its process. */
  readonly #speedExponents: Float64Array;
  readonly #homeNodes: Int32Array;
  /** By CPU index, then by node number: how many times as long work takes with its memory there. */
  readonly #slowdowns: Float64Array[] | undefined;

  constructor(
    workload: Workload,
    private readonly machine: Machine,
    runqueues: readonly RunqueueState[],
  ) {
    this.doneNs = new Float64Array(runqueues.length).fill(Number.POSITIVE_INFINITY);
    this.#rate = new Float64Array(runqueues.length);
    this.#leftNs = new Float64Array(workload.tasks.length);
    this.#overheadNs = new Float64Array(workload.tasks.length);
    this.#speeds = Float64Array.from(runqueues, ({ cpu }) => cpu.speed);
    this.#speedExponents = Float64Array.from(workload.tasks, (task) => task.speedExponent);
    this.#homeNodes = Int32Array.from(workload.tasks, (task) => task.homeNode ?? -1);
    this.#slowdowns = machine.costs.remoteMemory > 0 && machine.nodes.length > 1 ? slowdownsByCpu(machine) : undefined;
    const cores = groupMap(runqueues, ({ cpu }) => cpu.core);
    this.siblings = runqueues.map(({ cpu }) => cores.get(cpu.core) ?? []);
    this.hasSmt = cores.size < runqueues.length;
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
    const { index, load } = task.runqueue;
    const exponent = this.#speedExponents[task.index];
    let rate = (exponent === 1 ? this.#speeds[index] : this.#speeds[index] ** exponent) * load.clockShare;
    if (this.hasSmt && this.siblings[index].length > 1) {
      let busy = 0;
      for (const sibling of this.siblings[index]) if (sibling.running !== undefined) busy++;
      rate *= siblingShare(this.machine.costs, busy);
    }
    if (this.#slowdowns === undefined) return rate;
    const homeNode = this.#homeNodes[task.index] < 0 ? task.homeNode : this.#homeNodes[task.index];
    return rate / (this.#slowdowns[index][homeNode] ?? 1);
  }
}

/** Memory on a node that the machine lacks counts as local. */
function slowdownsByCpu(machine: Machine): Float64Array[] {
  const { nodes } = machine;
  const rows = memorySlowdowns(machine).map((slowdowns) => {
    const row = new Float64Array(Math.max(...nodes) + 1).fill(1);
    for (const [at, node] of nodes.entries()) row[node] = slowdowns[at];
    return row;
  });
  return machine.cpus.map(({ node }) => rows[Math.max(0, nodes.indexOf(node))]);
}
