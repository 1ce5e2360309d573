import type { Runqueue, Scheduler, Task } from '../../sim/policy.js';
import { Affinities } from './affinities.js';
import { buildTopology, type Core, type Node, type Tier } from './topology.js';
import { Tournament } from './tournament.js';

/** A real-time task has no weight; it counts as a task at nice 0. */
const REAL_TIME_WEIGHT = 1024;

/** The load of every core, node and speed class, kept in order so that no decision scans the machine. */
export class Loads {
  readonly cores: readonly Core[];
  readonly shuffled: readonly Core[];
  readonly nodes: readonly Node[];
  readonly tiers: readonly Tier[];
  readonly lightestNode: Tournament<Node>;
  /** How many cores are crowded. With none, there is nothing to pull. */
  crowded = 0;
  readonly #dirty: Core[] = [];
  readonly #affinities: Affinities;

  constructor(scheduler: Scheduler, scaled: boolean) {
    const topology = buildTopology(scheduler, scaled);
    this.cores = topology.cores;
    this.shuffled = topology.shuffled;
    this.nodes = topology.nodes;
    this.tiers = topology.tiers;
    this.lightestNode = new Tournament(this.nodes, 0);
    this.#affinities = new Affinities(topology.preferred, this.tiers);
    for (const runqueue of scheduler.runqueues) this.touch(runqueue);
  }

  touch(runqueue: Runqueue): void {
    const core = this.cores[runqueue.index];
    if (core.dirty) return;
    core.dirty = true;
    this.#dirty.push(core);
  }

  /** Reads the runqueues that were touched. Every other member is stale until this is called. */
  refresh(): void {
    for (let core = this.#dirty.pop(); core; core = this.#dirty.pop()) this.#read(core);
  }

  /** The least loaded core that `task` may use, in `tier` if one is given. */
  lightestFor(task: Task, tier?: Tier): Core | undefined {
    if (tier && task.mayRunOn(tier.lightest.winner.runqueue)) return tier.lightest.winner;
    return this.#affinities.lightest(task, tier);
  }

  /** The least loaded core of `tier` that `task` may use; of equals, `near` or else one in its node. */
  lightestNear(task: Task, tier: Tier, near: Core): Core | undefined {
    const best = this.lightestFor(task, tier);
    if (!best) return undefined;
    if (standsIn(near, best, task)) return near;
    const neighbour = near.node.lightest.winner;
    return standsIn(neighbour, best, task) ? neighbour : best;
  }

  /** An idle core for `task` in the fastest tier that has one, of those that rank before `rank`. */
  fastestIdle(task: Task, near: Core, rank: number): Core | undefined {
    for (let faster = 0; faster < rank; faster++) {
      if (this.tiers[faster].idleCores === 0) continue;
      const core = this.lightestNear(task, this.tiers[faster], near);
      if (core?.idle) return core;
    }
    return undefined;
  }

  #read(core: Core): void {
    const { runqueue, node } = core;
    const { idle, length, realTimeCount } = runqueue;
    const load = (runqueue.weight + realTimeCount * REAL_TIME_WEIGHT) / core.scale;
    core.dirty = false;
    const crowded = length > 0 && length + realTimeCount > 1;
    if (crowded !== core.crowded) this.crowded += crowded ? 1 : -1;
    core.crowded = crowded;
    node.busiest.set(core.nodeSeat, crowded ? -load : Infinity);
    if (idle !== core.idle) setIdle(core, idle);
    if (load === core.load) return;
    node.total += Math.round(load) - Math.round(core.load);
    node.load = node.total / node.cores.length;
    core.load = load;
    this.lightestNode.set(node.seat, node.load);
    for (const { tournament, seat } of core.entries) tournament.set(seat, load);
  }
}

function standsIn(core: Core, best: Core, task: Task): boolean {
  return core.tier === best.tier && core.load <= best.load && task.mayRunOn(core.runqueue);
}

function setIdle(core: Core, idle: boolean): void {
  const { busy } = core.tier;
  core.idle = idle;
  if (!idle) {
    core.busySeat = busy.push(core) - 1;
    return;
  }
  const last = busy[busy.length - 1];
  busy[core.busySeat] = last;
  last.busySeat = core.busySeat;
  busy.pop();
}
