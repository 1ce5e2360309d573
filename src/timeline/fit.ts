import { InputError } from '../errors.js';
import type { Machine } from '../machine/machine.js';
import { cpuLabel } from './labels.js';
import type { Timeline } from './timeline.js';

/** Refuses a machine that lacks a CPU on which something ran, since that work would drop out of the figures. */
export function checkFit({ cpuWindows, runs }: Timeline, machine: Machine): void {
  const unmatched = new Set(cpuWindows.map(({ cpu }) => cpu));
  for (const { id } of machine.cpus) unmatched.delete(id);
  const missing = [...unmatched].filter((cpu) => runs.cpu.subarray(0, runs.length).includes(cpu));
  if (missing.length === 0) return;
  throw new InputError(
    `The timeline uses ${cpuLabel(missing)}, which the machine lacks. Give the machine that it was recorded on; ` +
      'whatIf takes another as "on".',
  );
}
