import type { Task } from '../../sim/policy.js';
import type { Loads } from '../balancer/loads.js';
import type { Tier } from '../balancer/topology.js';

interface Thread {
  task: Task;
  /** Shared by the threads of a process: how many are runnable in each tier. */
  counts: Int32Array;
  /** The rank of the tier that counts this thread; -1 while it is not runnable. */
  rank: number;
  dirty: boolean;
}

/** Where the runnable threads of each process are, for section 4.1.2. */
export class Processes {
  readonly #loads: Loads;
  readonly #counts = new Map<number, Int32Array>();
  readonly #threads = new Map<number, Thread>();
  readonly #dirty: Thread[] = [];

  constructor(loads: Loads) {
    this.#loads = loads;
  }

  /** Whether any process has had a second thread. */
  get threaded(): boolean {
    return this.#counts.size > 0;
  }

  touch(task: Task): void {
    const thread = this.#thread(task);
    if (!thread || thread.dirty) return;
    thread.dirty = true;
    this.#dirty.push(thread);
  }

  refresh(): void {
    for (let thread = this.#dirty.pop(); thread; thread = this.#dirty.pop()) {
      const { task, counts } = thread;
      const runnable = task.state === 'running' || task.state === 'waiting';
      if (thread.rank >= 0) counts[thread.rank]--;
      thread.rank = runnable ? this.#loads.cores[task.runqueue.index].tier.rank : -1;
      if (thread.rank >= 0) counts[thread.rank]++;
      thread.dirty = false;
    }
  }

  /**
   * The tier where `task` belongs with its runnable siblings: the fastest that has idle cores for all who are not yet
   * there, or else the one that holds most of them. None if it has no such siblings, or they outnumber that tier's cores.
   */
  tierFor(task: Task): Tier | undefined {
    const thread = this.#thread(task);
    if (!thread) return undefined;
    this.refresh();
    const { tiers } = this.#loads;
    const { counts, rank } = thread;
    let siblings = 0;
    let most = 0;
    let usual = tiers[0];
    for (const tier of tiers) {
      const there = counts[tier.rank] - (tier.rank === rank ? 1 : 0);
      siblings += there;
      if (there <= most) continue;
      most = there;
      usual = tier;
    }
    if (siblings === 0) return undefined;
    for (let faster = 0; faster < usual.rank; faster++) {
      if (siblings < tiers[faster].cores.length && siblings < counts[faster] + tiers[faster].idleCores) {
        return tiers[faster];
      }
    }
    return siblings < usual.cores.length ? usual : undefined;
  }

  /** A process is followed from the moment that it has a second thread. */
  #thread(task: Task): Thread | undefined {
    if (task.threads.length < 2 && !this.threaded) return undefined;
    const known = this.#threads.get(task.index);
    if (known || task.threads.length < 2) return known;
    const followed = this.#counts.get(task.tgid);
    const counts = followed ?? new Int32Array(this.#loads.tiers.length);
    this.#counts.set(task.tgid, counts);
    for (const member of followed ? [task] : task.threads) {
      const thread = { task: member, counts, rank: -1, dirty: true };
      this.#threads.set(member.index, thread);
      this.#dirty.push(thread);
    }
    return this.#threads.get(task.index);
  }
}
