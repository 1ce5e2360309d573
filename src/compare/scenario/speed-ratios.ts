import { InputError, UsageError } from '../../errors.js';
import { type Machine, speedClasses } from '../../machine/machine.js';
import { matchTasks } from './match.js';

/** How many times faster the fastest class is than the slowest. */
export function speedSpan(machine: Machine): number {
  const classes = speedClasses(machine);
  return classes[0].speed / classes[classes.length - 1].speed;
}

/** Turns what tasks gain from the slowest class of `machine` to its fastest into `WorkloadTask.speedExponent`. */
export function speedExponents(
  ratios: Record<string, number>,
  tasks: readonly { name: string }[],
  machine: Machine,
): (task: { name: string }) => number {
  const byName = new Map<string, number>();
  for (const [glob, ratio] of Object.entries(ratios)) {
    if (!(ratio >= 1 && Number.isFinite(ratio))) {
      throw new UsageError(`The speed ratio of "${glob}" must be 1 or more; 1 gains nothing from a faster core.`);
    }
    if (speedSpan(machine) <= 1) {
      throw new InputError('A speed ratio needs cores of unequal speed, and these are all equal. Check --host.');
    }
    for (const task of matchTasks(tasks, glob, 'to give a speed ratio')) {
      byName.set(tasks[task].name, Math.log(ratio) / Math.log(speedSpan(machine)));
    }
  }
  return (task) => byName.get(task.name) ?? 1;
}
