import { createMachine } from '../../src/machine/create.js';
import { linuxPolicy } from '../../src/policies/linux/index.js';
import { simulate } from '../../src/sim/simulate.js';
import { scriptedWorkload } from '../../src/workload/script.js';

export const MS = 1e6;
const FREE = { migrationNs: 0, remoteMemory: 0 };

/** A machine without costs. A CPU is its speed, or an object of its fields. */
export function machineOf(cpus, rest = {}) {
  const list = cpus.map((cpu, id) => (typeof cpu === 'number' ? { id, speed: cpu } : { id, speed: 1, ...cpu }));
  return createMachine({ ...rest, cpus: list, costs: { ...FREE, ...rest.costs } });
}

export const job = (workMs, rest = {}) => ({ steps: [{ workNs: workMs * MS }], ...rest });

/** Leaves every task where it is. */
export const stay = { name: 'stay', summary: '', create: () => ({ selectRunqueue: (task) => task.runqueue }) };

export function play(scripts, machine, { policy = linuxPolicy, workload = {}, ...options } = {}) {
  const { timeline, counters } = simulate({ ...scriptedWorkload(scripts), ...workload }, machine, policy, options);
  return { timeline, counters, endsMs: timeline.tasks.map((task) => task.endNs / MS) };
}

export function runsOf({ runs }, task) {
  return [...Array(runs.length).keys()]
    .filter((run) => runs.task[run] === task && runs.endNs[run] > runs.startNs[run])
    .map((run) => ({ cpu: runs.cpu[run], startMs: runs.startNs[run] / MS, endMs: runs.endNs[run] / MS }));
}
