import { InputError, UsageError } from '../../errors.js';
import type { Machine } from '../../machine/machine.js';
import { counted } from '../../support/text.js';
import { cpuLabel } from '../../timeline/labels.js';
import { DEFAULT_PRIORITY } from '../../trace/events.js';
import { multiplyWorkload } from '../../workload/multiply.js';
import { Step, StepTable } from '../../workload/steps.js';
import type { Workload } from '../../workload/workload.js';
import { resolveCpuSet } from './cpu-set.js';
import type { ScenarioLog } from './log.js';
import { matchTasks } from './match.js';
import type { Scenario } from './scenario.js';

const NICE = { least: -20, most: 19 };

/** Pins and nice values come first, so that copies of a task have them too. */
export function changeTasks(
  recorded: Workload,
  chosen: readonly number[],
  machine: Machine,
  { pins = {}, nice = {}, times = 1 }: Scenario,
  log: ScenarioLog,
): { workload: Workload; chosen: readonly number[] } {
  let workload = recorded;
  for (const [glob, set] of Object.entries(pins)) workload = pinned(workload, glob, resolveCpuSet(set, machine), log);
  for (const [glob, value] of Object.entries(nice)) workload = reniced(workload, glob, value, log);
  if (times === 1) return { workload, chosen };

  log.changes.push(`${times} times the load`);
  const multiplied = multiplyWorkload(workload, times, chosen);
  const names = new Set(chosen.map((task) => recorded.tasks[task].name));
  const copies = [...multiplied.tasks.keys()]
    .slice(recorded.tasks.length)
    .filter((task) => names.has(multiplied.tasks[task].name));
  return { workload: multiplied, chosen: [...chosen, ...copies] };
}

function pinned(workload: Workload, glob: string, affinity: number[], log: ScenarioLog): Workload {
  const matched = matchTasks(workload.tasks, glob, 'to pin');
  const movable = matched.filter((task) => !workload.tasks[task].perCpu);
  if (movable.length === 0) {
    throw new InputError(`"${glob}" matches only kernel threads of one CPU, which Linux does not let anyone move.`);
  }
  if (movable.length < matched.length) {
    const message = 'Kernel threads of one CPU cannot be pinned elsewhere, and stay where they are.';
    log.diagnostics.info('kernel-threads-not-pinned', message, matched.length - movable.length);
  }
  const tasks = [...workload.tasks];
  for (const index of movable) {
    const { startCpu } = tasks[index];
    tasks[index] = { ...tasks[index], affinity, startCpu: affinity.includes(startCpu) ? startCpu : -1 };
  }
  log.changes.push(`${glob} (${counted(movable.length, 'task')}) on ${cpuLabel(affinity)}`);
  return { ...workload, tasks };
}

function reniced(workload: Workload, glob: string, nice: number, log: ScenarioLog): Workload {
  if (!(Number.isInteger(nice) && nice >= NICE.least && nice <= NICE.most)) {
    throw new UsageError(`The nice value of "${glob}" must be a whole number from ${NICE.least} to ${NICE.most}.`);
  }
  const matched = matchTasks(workload.tasks, glob, 'to renice');
  const renice = (priority: number): number => {
    if (priority >= DEFAULT_PRIORITY + NICE.least) return DEFAULT_PRIORITY + nice;
    log.diagnostics.warn('real-time-not-reniced', 'Nice means nothing to a real-time task, which keeps its priority.');
    return priority;
  };
  const tasks = [...workload.tasks];
  // A recorded change of priority would undo the new value.
  const steps = Object.assign(new StepTable(), workload.steps, { amount: workload.steps.amount.slice() });
  for (const index of matched) {
    tasks[index] = { ...tasks[index], priority: renice(tasks[index].priority) };
    for (let row = tasks[index].firstStep; row < tasks[index].endStep; row++) {
      if (steps.kind[row] === Step.Priority) steps.amount[row] = renice(steps.amount[row]);
    }
  }
  log.changes.push(`${glob} (${counted(matched.length, 'task')}) at nice ${nice}`);
  return { ...workload, tasks, steps };
}
