import type { TaskState } from '../../sim/task.js';
import { NICE_0_WEIGHT } from '../../sim/weights.js';
import { GroupLoad, Need, toleratedAcrossNodes } from './group-load.js';
import type { CpuState, Group, Level } from './hierarchy.js';
import type { Readings } from './readings.js';

/** Places a task at a fork or an exec: from the widest domain down, into the idlest group at each level. */
export class ForkPlacement {
  readonly #local = new GroupLoad();
  #idlest = new GroupLoad();
  #candidate = new GroupLoad();

  constructor(private readonly readings: Readings) {}

  select(task: TaskState, from: CpuState): CpuState {
    let cpu = from;
    for (let widest = Number.POSITIVE_INFINITY; ; ) {
      const level = widestBelow(cpu, widest);
      if (level === undefined) return cpu;
      const group = this.#idlerGroup(task, level);
      if (group !== undefined) cpu = idlestCpu(task, group) ?? cpu;
      widest = level.size;
    }
  }

  /** A group that is enough idler than the local one to leave for. */
  #idlerGroup(task: TaskState, level: Level): Group | undefined {
    let found = false;
    for (let step = 1; step < level.groups.length; step++) {
      const candidate = this.#candidate;
      if (measure(candidate, this.readings, level.groupAt(step), level, task) === 0) continue;
      if (found && !isIdler(candidate, this.#idlest)) continue;
      found = true;
      this.#candidate = this.#idlest;
      this.#idlest = candidate;
    }
    if (!found) return undefined;
    const usable = measure(this.#local, this.readings, level.local, level, task);
    return usable === 0 || worthLeaving(this.#local, this.#idlest, level, usable) ? this.#idlest.group : undefined;
  }
}

function widestBelow({ levels }: CpuState, size: number): Level | undefined {
  for (let at = levels.length - 1; at >= 0; at--) if (levels[at].places && levels[at].size < size) return levels[at];
  return undefined;
}

/** Sums the CPUs that the task may use, as they would be without it, and counts them. */
function measure(sums: GroupLoad, readings: Readings, group: Group, level: Level, task: TaskState): number {
  let usable = 0;
  let fitsOne = !level.asymmetric;
  sums.clear(group);
  const { indexes } = group;
  const runningOn = task.state === 'running' ? task.runqueue.index : -1;
  for (let at = 0; at < indexes.length; at++) {
    if (task.affinity.mask[indexes[at]] === 0) continue;
    usable++;
    sums.add(readings.values, readings.rowOf(indexes[at]));
    fitsOne ||= group.cpus[at].suits(task);
    if (indexes[at] !== runningOn) continue;
    sums.load = Math.max(0, sums.load - task.pelt.load);
    sums.runnable = Math.max(0, sums.runnable - task.pelt.runnable);
    sums.utilization = Math.max(0, sums.utilization - task.expectedUtilization);
    sums.tasks--;
    if (task.runqueue.queued === 1) sums.idleCpus++;
  }
  sums.misfitLoad = fitsOne ? 0 : 1;
  sums.classify(level, Need.Spare);
  return usable;
}

function isIdler(one: GroupLoad, other: GroupLoad): boolean {
  if (one.need !== other.need) return one.need < other.need;
  if (one.need === Need.Misfit) return one.group.mostCapacity > other.group.mostCapacity;
  if (one.need !== Need.Spare) return one.need !== Need.Stuck && one.relativeLoad < other.relativeLoad;
  return one.idleCpus === other.idleCpus ? one.utilization < other.utilization : one.idleCpus > other.idleCpus;
}

function worthLeaving(local: GroupLoad, idlest: GroupLoad, level: Level, usableCpus: number): boolean {
  if (local.need !== idlest.need || local.need === Need.Misfit || local.need === Need.Stuck)
    return isIdler(idlest, local);
  if (local.need === Need.Spare) {
    const gap = idlest.idleCpus - local.idleCpus;
    return gap > 0 && !toleratedAcrossNodes(level, gap, local, Math.min(usableCpus, level.numaSlack));
  }
  const remoteMargin = level.numa ? (NICE_0_WEIGHT * (level.imbalancePercent - 100)) / 100 : 0;
  if (idlest.relativeLoad + remoteMargin >= local.relativeLoad) return false;
  return local.relativeLoad * 100 > idlest.relativeLoad * level.imbalancePercent;
}

/** The CPU that went idle last, whose cache is the warmest; with none idle, the least loaded. */
function idlestCpu(task: TaskState, group: Group): CpuState | undefined {
  let best: CpuState | undefined;
  for (const cpu of group.cpus) {
    if (task.affinity.mask[cpu.index] === 0) continue;
    if (best === undefined || (cpu.idle && (!best.idle || cpu.idleSinceNs > best.idleSinceNs))) best = cpu;
    else if (!best.idle && cpu.runqueue.load.fair.load < best.runqueue.load.fair.load) best = cpu;
  }
  return best;
}
