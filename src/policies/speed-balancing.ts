// After Hofmeyr and others, as the paper's section 3 describes it: threads take turns on the cores where they advance
// fastest. It suits long parallel phases that end together, and pays for that in migrations. Tasks much shorter than
// its interval get nothing from it.
import type { PolicyDefinition, PolicySettings, Runqueue, Scheduler, Task } from '../sim/policy.js';
import { Balancer } from './balancer/balancer.js';
import type { Core } from './balancer/topology.js';

const DEFAULT_TURN_NS = 100e6;

/** A core is slow when its threads advance at less than this share of the mean. */
const SLOW_SHARE = 0.9;

export const speedBalancingPolicy: PolicyDefinition = {
  name: 'speed-balancing',
  summary: 'Speed balancing: threads take turns on the fast cores',
  create: (scheduler, settings) => new SpeedBalancer(scheduler, settings),
};

class SpeedBalancer extends Balancer {
  readonly #turnNs: number;
  /** Turns are taken within each node where every node has every kind of core, and else across the machine. */
  readonly #pools: Core[][];
  #nextTurnNs: number;

  constructor(scheduler: Scheduler, settings: PolicySettings) {
    super(scheduler, settings, {});
    const { nodes, tiers, shuffled } = this.loads;
    const mixed = nodes.every((node) => new Set(node.cores.map((core) => core.tier)).size === tiers.length);
    this.#pools = mixed ? nodes.map((node) => [...node.cores]) : [[...shuffled]];
    this.#turnNs = settings.parameters?.turnNs ?? DEFAULT_TURN_NS;
    this.#nextTurnNs = scheduler.nowNs + this.#turnNs;
  }

  override tick(): void {
    super.tick();
    if (this.scheduler.nowNs < this.#nextTurnNs) return;
    this.#nextTurnNs = this.scheduler.nowNs + this.#turnNs;
    this.loads.refresh();
    for (const pool of this.#pools) this.#takeTurns(pool);
  }

  override balance(runqueue: Runqueue): void {
    super.balance(runqueue);
    const core = this.loads.cores[runqueue.index];
    this.#takeTurns(this.#pools[this.#pools.length > 1 ? core.node.seat : 0], core);
  }

  /** Pairs the slowest core with the fastest, the second slowest with the second fastest, and so on; or with `only`. */
  #takeTurns(pool: Core[], only?: Core): void {
    let threads = 0;
    let speed = 0;
    for (const { runqueue, tier } of pool) {
      threads += runqueue.length;
      if (runqueue.length > 0) speed += tier.speed;
    }
    if (threads === 0) return;
    pool.sort(slowestFirst);
    let fast = pool.length - 1;
    for (let slow = 0; slow < fast; slow++) {
      const from = pool[slow];
      if (from.runqueue.length === 0) continue;
      while (fast > slow && !pool[fast].idle && pool[fast].runqueue.length === 0) fast--;
      const to = only ?? pool[fast];
      const lags = pace(from) < SLOW_SHARE * (to.idle ? pace(to) : speed / threads);
      if (!lags || (!to.idle && pace(to) <= speed / threads)) return;
      if (!this.#turn(from, to, pool.length)) continue;
      if (only) return;
      fast--;
    }
  }

  /** The faster core takes a thread, and gives one back unless it had fewer. */
  #turn(from: Core, to: Core, examined: number): boolean {
    const swaps = to.runqueue.length >= from.runqueue.length;
    const up = longestThere(from, to);
    const down = swaps ? longestThere(to, from) : undefined;
    if (!up || (swaps && !down)) return false;
    this.scheduler.attempt(to.runqueue, 'periodic', examined);
    this.scheduler.because('take-turns');
    this.move(up, to);
    if (down) this.move(down, from);
    return true;
  }
}

/** How fast each thread on the core advances, or one would on an empty core. */
function pace(core: Core): number {
  return core.tier.speed / Math.max(1, core.runqueue.length);
}

/** Of equally slow cores, the one whose thread has waited longest for a turn comes first; empty cores come last. */
function slowestFirst(a: Core, b: Core): number {
  return pace(a) - pace(b) || b.runqueue.length - a.runqueue.length || lastMoveNs(a) - lastMoveNs(b);
}

function lastMoveNs(core: Core): number {
  return Math.max(longestThere(core, core)?.migratedNs ?? 0, -Number.MAX_SAFE_INTEGER);
}

/** The task that has been on `from` longest, of those that may run on `to`. */
function longestThere(from: Core, to: Core): Task | undefined {
  const { current, waiting } = from.runqueue;
  let best = current?.mayRunOn(to.runqueue) ? current : undefined;
  for (const task of waiting) {
    if ((!best || task.migratedNs <= best.migratedNs) && task.mayRunOn(to.runqueue)) best = task;
  }
  return best;
}
