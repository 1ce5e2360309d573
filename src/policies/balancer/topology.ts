import { memoryLevels, speedClasses } from '../../machine/machine.js';
import type { Runqueue, Scheduler } from '../../sim/policy.js';
import { Tournament } from './tournament.js';

/** A runqueue with its place in the machine and its load. */
export class Core {
  /** Its tasks' weight, divided by `scale`. */
  load = 0;
  idle = true;
  /** Whether a task waits behind another. A lone task may be waiting too, but only for its core to wake up. */
  crowded = false;
  dirty = false;
  /** The tournaments that rank it by load, and its position in each. */
  readonly entries: { tournament: Tournament<Core>; seat: number }[] = [];
  /** Its positions in `node.busiest` and in `tier.busy`. */
  nodeSeat = 0;
  busySeat = -1;
  node!: Node;
  tier!: Tier;

  /** `scale` is the speed that the policy credits it with: 1 on every core for a policy that is blind to speed. */
  constructor(
    readonly runqueue: Runqueue,
    readonly scale: number,
  ) {}
}

/** Whether `core` has less load than `other`, or as much and is credited with more speed. */
export function lighter(core: Core, other: Core): boolean {
  return core.load < other.load || (core.load === other.load && core.scale > other.scale);
}

/** A tournament for the least loaded of `cores`, which follows their loads from now on. */
export function byLoad(cores: readonly Core[]): Tournament<Core> {
  const tournament = new Tournament(cores, 0);
  for (const [seat, core] of cores.entries()) {
    tournament.set(seat, core.load);
    core.entries.push({ tournament, seat });
  }
  return tournament;
}

/** A NUMA node with CPUs: the scheduling group of every level above the first. */
export class Node {
  /** The mean load of its cores. */
  load = 0;
  /** The sum of their loads, each rounded so that adding and removing them leaves nothing behind. */
  total = 0;
  seat = 0;
  /** For each memory access level, the nodes at that level and how many cores they have. Level 0 is this node. */
  readonly levels: { level: number; nodes: Node[]; cores: number }[] = [];
  readonly lightest: Tournament<Core>;
  /** Only crowded cores are in play. */
  readonly busiest: Tournament<Core>;

  /** `levelTo` gives the memory access level of each node, by the node's number. */
  constructor(
    readonly id: number,
    readonly cores: readonly Core[],
    readonly levelTo: readonly number[],
  ) {
    this.lightest = byLoad(cores);
    this.busiest = new Tournament(cores, Infinity);
    for (const [seat, core] of cores.entries()) {
      core.node = this;
      core.nodeSeat = seat;
    }
  }

  /** How many other cores one of this node looks at, level by level, until it comes to those of `other`. */
  examinedToReach(other: Node): number {
    let examined = -1;
    for (const { level, cores } of this.levels) if (level <= this.levelTo[other.id]) examined += cores;
    return examined;
  }
}

/** A speed class. */
export class Tier {
  readonly lightest: Tournament<Core>;
  /** Its cores that are not idle, in no order. */
  readonly busy: Core[] = [];

  /** `rank` 0 is the fastest; `fasterCores` counts the cores of all faster tiers. */
  constructor(
    readonly rank: number,
    readonly speed: number,
    readonly cores: readonly Core[],
    readonly fasterCores: number,
  ) {
    this.lightest = byLoad(cores);
    for (const core of cores) core.tier = this;
  }

  get idleCores(): number {
    return this.cores.length - this.busy.length;
  }
}

export interface Topology {
  /** By runqueue index. */
  cores: Core[];
  /** All cores in an order that owes nothing to speed. */
  shuffled: Core[];
  /** All cores in the order that breaks ties of load. */
  preferred: Core[];
  nodes: Node[];
  /** Fastest first. */
  tiers: Tier[];
}

/** With `scaled`, load is divided by speed and ties go to the faster core. */
export function buildTopology(scheduler: Scheduler, scaled: boolean): Topology {
  const { machine } = scheduler;
  const classes = speedClasses(machine);
  const speeds = new Map(classes.map((each) => [each.class, each.speed]));
  const cores = scheduler.runqueues.map((queue) => new Core(queue, (scaled && speeds.get(queue.cpu.class)) || 1));
  const shuffled = shuffle(cores, scheduler);

  const byClass = grouped(shuffled, (core) => core.runqueue.cpu.class);
  let fasterCores = 0;
  const tiers = classes.map((each, rank) => {
    const tier = new Tier(rank, each.speed, byClass.get(each.class) ?? [], fasterCores);
    fasterCores += tier.cores.length;
    return tier;
  });

  const levels = memoryLevels(machine);
  const preferred = scaled ? tiers.flatMap((tier) => tier.cores) : shuffled;
  const byNode = grouped(preferred, (core) => core.runqueue.cpu.node);
  const nodes = [...byNode].map(([id, members]) => {
    const levelTo: number[] = [];
    for (const [to, level] of levels[machine.nodes.indexOf(id)].entries()) levelTo[machine.nodes[to]] = level;
    return new Node(id, members, levelTo);
  });
  for (const [seat, node] of nodes.entries()) {
    node.seat = seat;
    // Each node lists the others from its own seat on, so that ties do not all fall on one node.
    const ring = [...nodes.slice(seat), ...nodes.slice(0, seat)];
    for (const [level, peers] of [...grouped(ring, (other) => node.levelTo[other.id])].sort(([a], [b]) => a - b)) {
      node.levels.push({ level, nodes: peers, cores: peers.reduce((count, peer) => count + peer.cores.length, 0) });
    }
  }
  return { cores, shuffled, preferred, nodes, tiers };
}

/** CPU numbers often follow speed, so ties go by a seeded order instead. Second SMT siblings come last. */
function shuffle(cores: readonly Core[], scheduler: Scheduler): Core[] {
  const siblings = new Map<number, number>();
  const keys = cores.map(({ runqueue }) => {
    const earlier = siblings.get(runqueue.cpu.core) ?? 0;
    siblings.set(runqueue.cpu.core, earlier + 1);
    return earlier + scheduler.random();
  });
  return cores.toSorted((a, b) => keys[a.runqueue.index] - keys[b.runqueue.index]);
}

function grouped<T>(items: readonly T[], keyOf: (item: T) => number): Map<number, T[]> {
  const groups = new Map<number, T[]>();
  for (const item of items) {
    const group = groups.get(keyOf(item));
    if (group) group.push(item);
    else groups.set(keyOf(item), [item]);
  }
  return groups;
}
