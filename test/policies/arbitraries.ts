import fc from 'fast-check';
import { MS, machineOf } from '../sim/helpers.js';

export const FIXED_SEED = { seed: 20_240_607, endOnFailure: true, numRuns: 100 };

/** Up to nine CPUs with gaps in their numbers, in up to four classes and three nodes. `smt` pairs some of them. */
export function machines({ smt = false, costs = fc.constant({}) } = {}) {
  const core = fc.record({
    speed: fc.constantFrom(1, 1, 0.7, 0.5, 0.25),
    node: fc.constantFrom(0, 0, 1, 4),
    siblings: fc.integer({ min: 1, max: smt ? 2 : 1 }),
  });
  const parts = {
    cores: fc.array(core, { minLength: 1, maxLength: 9 }),
    kernel: fc.constantFrom('6.1', '6.12'),
    costs,
  };
  return fc.record(parts).map(({ cores, ...fields }) => {
    const cpus = cores.flatMap(({ siblings, ...cpu }, core) => Array(siblings).fill({ ...cpu, core }));
    const distances = [0, 1, 4].map((from) => [0, 1, 4].map((to) => 10 + 3 * Math.abs(from - to)));
    const numbered = cpus.map((cpu, index) => ({ ...cpu, id: index + (index >> 2) }));
    return machineOf(numbered, { ...fields, nodes: [0, 1, 4], distances });
  });
}

export const simulationOptions = fc.record({
  seed: fc.nat(1000),
  timeSliceNs: fc.constantFrom(undefined, 3 * MS, 100 * MS),
});

const milliseconds = (max) => fc.integer({ min: 1, max: max * 10 }).map((tenths) => (tenths * MS) / 10);

/**
 * Tasks that work and sleep. Each ends by posting the counter of its own index, and may first wait for an earlier
 * task's, or be forked by an earlier task after that one's first burst.
 */
export function scripts(machine) {
  const task = fc.record({
    bursts: fc.array(fc.tuple(milliseconds(120), milliseconds(20)), { minLength: 1, maxLength: 4 }),
    startNs: fc.oneof(fc.constant(0), milliseconds(150)),
    tgid: fc.integer({ min: 1, max: 6 }),
    priority: fc.constantFrom(120, 120, 120, 120, 110, 130, 50),
    affinity: fc.option(
      fc.subarray(
        machine.cpus.map((cpu) => cpu.id),
        { minLength: 1 },
      ),
      { nil: undefined, freq: 2 },
    ),
    link: fc.constantFrom('none', 'none', 'waits', 'forked'),
    earlier: fc.nat(),
  });
  return fc.array(task, { minLength: 1, maxLength: 24, size: 'max' }).map((tasks) => {
    const programs = tasks.map(({ bursts }, index) => [
      ...bursts.flatMap(([workNs, sleepNs], at) => (at === 0 ? [{ workNs }] : [{ sleepNs }, { workNs }])),
      { post: index },
    ]);
    for (const [index, { link, earlier }] of tasks.entries()) {
      if (index > 0 && link === 'waits') programs[index].unshift({ await: earlier % index, count: 1 });
      if (index > 0 && link === 'forked') {
        const parent = programs[earlier % index];
        parent.splice(parent.findIndex((step) => 'workNs' in step) + 1, 0, { fork: index });
      }
    }
    return tasks.map(({ startNs, tgid, priority, affinity }, at) => ({
      startNs,
      tgid,
      priority,
      affinity,
      steps: programs[at],
    }));
  });
}
