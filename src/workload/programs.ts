import { Step } from './steps.js';
import type { Workload } from './workload.js';

/** What running programs ask of the simulator. Tasks are indexes into `Workload.tasks`. */
export interface ProgramHost {
  readonly nowNs: number;
  /** `sync` is the waker's hint that it is about to sleep, as a write to a pipe or a socket gives. */
  wake(task: number, waker: number, sync: boolean): void;
  wakeAt(task: number, timeNs: number): void;
  fork(child: number, parent: number): void;
  exec(task: number): void;
  setPriority(task: number, priority: number): void;
}

/** The task sleeps until the host is told to wake it. */
export const BLOCKED = -1;
/** The task's program is over. */
export const FINISHED = -2;

/** The state of every task's program in one simulation. It knows nothing of CPUs. */
export class Programs {
  readonly #workload: Workload;
  readonly #host: ProgramHost;
  readonly #position: Int32Array;
  readonly #counts: Float64Array;
  /** For each counter, a list of waiting tasks linked through `#nextWaiter`. */
  readonly #firstWaiter: Int32Array;
  readonly #nextWaiter: Int32Array;

  constructor(workload: Workload, host: ProgramHost) {
    this.#workload = workload;
    this.#host = host;
    this.#position = Int32Array.from(workload.tasks, (task) => task.firstStep);
    this.#counts = new Float64Array(workload.counters);
    this.#firstWaiter = new Int32Array(workload.counters).fill(-1);
    this.#nextWaiter = new Int32Array(workload.tasks.length).fill(-1);
  }

  /** Runs `task` on to its next piece of work, and gives that in nanoseconds at speed 1, or BLOCKED or FINISHED. */
  advance(task: number): number {
    const { kind, target, amount } = this.#workload.steps;
    const host = this.#host;
    const end = this.#workload.tasks[task].endStep;
    while (this.#position[task] < end) {
      const row = this.#position[task]++;
      switch (kind[row]) {
        case Step.Work:
          if (amount[row] > 0) return amount[row];
          break;
        case Step.Sleep:
          host.wakeAt(task, host.nowNs + amount[row]);
          return BLOCKED;
        case Step.SleepUntil:
          if (amount[row] <= host.nowNs) break;
          host.wakeAt(task, amount[row]);
          return BLOCKED;
        case Step.Post:
          this.#post(target[row], task, amount[row] > 0);
          break;
        case Step.Await:
          if (this.#counts[target[row]] >= amount[row]) break;
          this.#wait(target[row], task);
          return BLOCKED;
        case Step.Fork:
          host.fork(target[row], task);
          break;
        case Step.Exec:
          host.exec(task);
          break;
        case Step.Priority:
          host.setPriority(task, amount[row]);
          break;
      }
    }
    return FINISHED;
  }

  /** With nothing left to run, gives up one wait that can never end and returns its task; -1 if there is none. */
  breakDeadlock(): number {
    const counter = this.#firstWaiter.findIndex((task) => task >= 0);
    if (counter < 0) return -1;
    const task = this.#firstWaiter[counter];
    this.#firstWaiter[counter] = this.#nextWaiter[task];
    return task;
  }

  #wait(counter: number, task: number): void {
    this.#nextWaiter[task] = -1;
    let last = this.#firstWaiter[counter];
    if (last < 0) {
      this.#firstWaiter[counter] = task;
      return;
    }
    while (this.#nextWaiter[last] >= 0) last = this.#nextWaiter[last];
    this.#nextWaiter[last] = task;
  }

  #post(counter: number, waker: number, sync: boolean): void {
    const count = ++this.#counts[counter];
    let previous = -1;
    for (let task = this.#firstWaiter[counter]; task >= 0; task = this.#nextWaiter[task]) {
      if (this.#workload.steps.amount[this.#position[task] - 1] > count) {
        previous = task;
        continue;
      }
      if (previous < 0) this.#firstWaiter[counter] = this.#nextWaiter[task];
      else this.#nextWaiter[previous] = this.#nextWaiter[task];
      this.#host.wake(task, waker, sync);
    }
  }
}
