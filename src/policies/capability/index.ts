// Mehta and Kanungo's balancer: section 4 and Algorithm 1. It suits machines that are short of tasks for their speed
// cores. Under heavy load it shortens the makespan and may lengthen mean turnaround, and it ignores where memory is.
import type { Placement, PolicyDefinition, PolicySettings, Runqueue, Scheduler, Task } from '../../sim/policy.js';
import { Balancer, type Occasion } from '../balancer/balancer.js';
import type { Core, Node, Tier } from '../balancer/topology.js';
import { Processes } from './processes.js';

/** Sections 4.1.1 to 4.1.4, in that order. */
const RULES = ['scaled-load', 'like-cores', 'speed-first', 'free-speed-core'] as const;
type Rule = (typeof RULES)[number];

export const capabilityPolicy: PolicyDefinition = {
  name: 'capability',
  summary: "The paper's balancer: load in proportion to speed, and speed cores first",
  rules: RULES,
  create: (scheduler, settings) => new CapabilityBalancer(scheduler, settings),
};

class CapabilityBalancer extends Balancer {
  readonly #scaledLoad: boolean;
  readonly #speedFirst: boolean;
  readonly #freeSpeedCore: boolean;
  /** Absent without `like-cores`. */
  readonly #processes: Processes | undefined;
  /** The free core that is balancing in place of a slower one. */
  #standIn: Core | undefined;

  constructor(scheduler: Scheduler, settings: PolicySettings) {
    const unequal = scheduler.machine.cpus.some((cpu) => cpu.class !== scheduler.machine.cpus[0].class);
    const uses = (rule: Rule): boolean => unequal && !settings.without?.includes(rule);
    super(scheduler, settings, { scaled: uses('scaled-load') });
    this.#scaledLoad = uses('scaled-load');
    this.#speedFirst = uses('speed-first');
    this.#freeSpeedCore = uses('free-speed-core');
    this.#processes = uses('like-cores') ? new Processes(this.loads) : undefined;
    if (this.#freeSpeedCore) this.turns = this.loads.tiers.flatMap((tier) => tier.cores);
  }

  override changed(runqueue: Runqueue, task?: Task): void {
    super.changed(runqueue);
    if (task) this.#processes?.touch(task);
  }

  override tick(): void {
    if (this.#speedFirst || this.#processes?.threaded) this.#pushUp();
    super.tick();
  }

  override balance(runqueue: Runqueue): void {
    super.balance(runqueue);
    const core = this.loads.cores[runqueue.index];
    if (core.idle && this.#processes?.threaded) this.#gather(core);
  }

  protected override place(task: Task, last: Core, placement: Placement): Core {
    const needed = this.#tiersNeeded(placement === 'exec' ? 0 : 1);
    const fast = needed < this.loads.tiers.length ? this.loads.fastestIdle(task, last, needed) : undefined;
    if (fast) return this.#because('speed-first', fast);
    const usual = super.place(task, last, placement);
    const tier = this.#processes?.tierFor(task);
    const like = tier && tier !== usual.tier ? this.loads.lightestNear(task, tier, last) : undefined;
    // Threads stay together, but none waits for that while a core is free.
    if (like && (like.idle || !usual.idle)) return this.#because('like-cores', like);
    return this.#scaledLoad ? this.#because('scaled-load', usual) : usual;
  }

  protected override balanceIdle(core: Core): void {
    if (!this.seeksWork(core)) {
      this.scheduler.because('speed-first');
      return;
    }
    if (this.loads.crowded > 0) {
      if (this.#freeSpeedCore) this.#handOver(core);
      super.balanceIdle(core);
      // That walk has been charged for, and has seen every core.
      if (core.idle) this.#pullUp(core);
      return;
    }
    const from = this.#pullUp(core);
    if (from) this.scheduler.attempt(core.runqueue, 'idle', core.node.examinedToReach(from));
    else super.balanceIdle(core);
  }

  protected override seeksWork(core: Core): boolean {
    return core.tier.rank < this.#tiersNeeded(0);
  }

  protected override appeal(task: Task, from: Core, to: Core): number {
    if (from.tier === to.tier) return 0;
    const wanted = this.#processes?.tierFor(task);
    if (wanted === from.tier && !to.idle) return -Infinity;
    const kinship = wanted === to.tier ? 2 : wanted === from.tier ? -2 : 0;
    if (!this.#scaledLoad) return kinship;
    return kinship + (to.tier.rank < from.tier.rank ? cpuShare(task) : 1 - cpuShare(task));
  }

  protected override pullRule(from: Core, to: Core, occasion: Occasion): string {
    if (this.#standIn === to) return 'free-speed-core';
    return this.#scaledLoad && from.tier !== to.tier ? 'scaled-load' : super.pullRule(from, to, occasion);
  }

  /**
   * How many tiers, fastest first, it takes to give each runnable task a core. With two tiers the answer is one
   * exactly when the paper's ratio of tasks to speed cores is at most 1. The cores of the other tiers are spare.
   */
  #tiersNeeded(arriving: number): number {
    const { tiers } = this.loads;
    if (!this.#speedFirst) return tiers.length;
    let needed = 1;
    while (needed < tiers.length && tiers[needed].fasterCores < this.scheduler.runnable + arriving) needed++;
    return needed;
  }

  /** Section 4.1.4: a faster core that is free balances before `core` does. */
  #handOver(core: Core): void {
    const neighbour = core.node.lightest.winner;
    for (let rank = 0; rank < core.tier.rank; rank++) {
      const tier = this.loads.tiers[rank];
      if (tier.idleCores === 0) continue;
      this.#standIn = neighbour.idle && neighbour.tier === tier ? neighbour : tier.lightest.winner;
      super.balanceIdle(this.#standIn);
      this.#standIn = undefined;
      return;
    }
  }

  /** Step 24: an idle core takes the running task of the nearest spare core. Gives the node that it came from. */
  #pullUp(core: Core): Node | undefined {
    const { tiers } = this.loads;
    let nearest: Task | undefined;
    let nearestLevel = Infinity;
    for (let rank = tiers.length - 1; rank >= this.#tiersNeeded(0) && !nearest; rank--) {
      for (const { runqueue, node } of tiers[rank].busy) {
        const level = core.node.levelTo[node.id];
        if (level >= nearestLevel || !runqueue.current?.mayRunOn(core.runqueue)) continue;
        nearest = runqueue.current;
        nearestLevel = level;
      }
    }
    if (!nearest) return undefined;
    const from = this.loads.cores[nearest.runqueue.index].node;
    this.move(nearest, this.#because('speed-first', core));
    return from;
  }

  /** Step 35, and the like for a thread that lags behind its siblings on a slower core. */
  #pushUp(): void {
    this.loads.refresh();
    const { tiers } = this.loads;
    const needed = this.#tiersNeeded(0);
    for (const tier of tiers) {
      // Idle spare cores do not balance, so a task whose affinity bars the speed cores must be sent to one.
      if (needed < tiers.length && this.loads.crowded > 0) this.#spread(tier);
      if (tier.rank >= needed || (tier.rank > 0 && this.#processes?.threaded)) this.#promote(tier, needed);
    }
  }

  #spread(tier: Tier): void {
    for (let seat = tier.busy.length - 1; seat >= 0; seat--) {
      const core = tier.busy[seat];
      const { runqueue } = core;
      for (let at = runqueue.waiting.length - 1; at >= 0 && core.crowded; at--) {
        const task = runqueue.waiting[at];
        const to = this.loads.fastestIdle(task, core, this.loads.tiers.length);
        if (to) this.#push(task, core, to, 'speed-first');
      }
    }
  }

  #promote(tier: Tier, needed: number): void {
    const spare = tier.rank >= needed;
    // Backwards, since a core that empties leaves the list.
    for (let seat = tier.busy.length - 1; seat >= 0; seat--) {
      const core = tier.busy[seat];
      const task = core.runqueue.current;
      if (!task) continue;
      const to = spare ? this.loads.fastestIdle(task, core, needed) : this.#besideSiblings(task, core);
      if (to) this.#push(task, core, to, spare ? 'speed-first' : 'like-cores');
    }
  }

  /** The move of `#promote` for a lagging thread, seen from the core that receives it. */
  #gather(to: Core): void {
    for (const tier of this.loads.tiers.slice(to.tier.rank + 1)) {
      for (const { runqueue } of tier.busy) {
        const task = runqueue.current;
        if (!task?.mayRunOn(to.runqueue) || this.#processes?.tierFor(task) !== to.tier) continue;
        this.move(task, this.#because('like-cores', to));
        return;
      }
    }
  }

  #besideSiblings(task: Task, core: Core): Core | undefined {
    const tier = this.#processes?.tierFor(task);
    if (!tier || tier.rank >= core.tier.rank || tier.idleCores === 0) return undefined;
    const to = this.loads.lightestNear(task, tier, core);
    return to?.idle ? to : undefined;
  }

  #push(task: Task, from: Core, to: Core, rule: Rule): void {
    this.scheduler.attempt(from.runqueue, 'periodic', from.node.examinedToReach(to.node));
    this.move(task, this.#because(rule, to));
  }

  #because(rule: Rule, core: Core): Core {
    this.scheduler.because(rule);
    return core;
  }
}

/** How CPU-bound a task has been, from 0 to 1. Waiting counts for neither side: it says nothing about the task. */
function cpuShare(task: Task): number {
  const knownNs = task.runNs + task.sleepNs;
  return knownNs === 0 ? 0.5 : task.runNs / knownNs;
}
