import { describe, expect, test } from 'vitest';
import { MigrationKind } from '../../../src/timeline/tables.js';
import { job, MS, machineOf, play, runsOf } from '../../sim/helpers.js';

const SEEDS = [1, 2, 3, 4, 5];
const running = (workMs, startCpu, rest = {}) => job(workMs, { start: 'running', startCpu, ...rest });
const lastCpu = (timeline, task) => runsOf(timeline, task).at(-1).cpu;

describe.each(SEEDS)('with seed %i', (seed) => {
  test('a busy task stays on a slow core that the kernel takes for a fast one', () => {
    const blind = machineOf([{ speed: 0.5, capacity: 1024 }, 1]);
    expect(play([running(200, 0)], blind, { seed }).endsMs).toEqual([400]);
  });

  test('a busy task is a misfit on a small core, and is taken off it while running', () => {
    const { timeline, endsMs } = play([running(200, 0)], machineOf([0.5, 1]), { seed });
    expect([...timeline.migrations.kind.subarray(0, timeline.migrations.length)]).toEqual([MigrationKind.Active]);
    expect(endsMs[0]).toBeLessThan(210);
  });

  test('a light task fits a small core, and stays', () => {
    const steps = Array.from({ length: 50 }, () => [{ workNs: MS / 2 }, { sleepNs: 9 * MS }]).flat();
    expect(play([{ steps, start: 'waking', startCpu: 0 }], machineOf([0.5, 1]), { seed }).counters.migrations).toBe(0);
  });

  test('a pinned task is no misfit', () => {
    expect(play([running(200, 0, { affinity: [0] })], machineOf([0.5, 1]), { seed }).endsMs).toEqual([400]);
  });

  test('forks go to idle CPUs', () => {
    expect(play(Array(4).fill(job(50, { startCpu: 0 })), machineOf([1, 1, 1, 1]), { seed }).endsMs).toEqual([
      50, 50, 50, 50,
    ]);
  });

  test('a tickless idle CPU takes a task that waits elsewhere', () => {
    const { endsMs } = play([running(200, 0), job(200, { start: 'waiting', startCpu: 0 })], machineOf([1, 1]), {
      seed,
    });
    expect(Math.max(...endsMs)).toBeLessThan(225);
  });

  test('busy CPUs even out their load', () => {
    const tasks = [...Array(7).fill(job(500, { start: 'waiting', startCpu: 0 })), running(500, 1)];
    // Left alone until it was idle, CPU 1 would finish its own task at 500 ms.
    expect(Math.min(...play(tasks, machineOf([1, 1]), { seed }).endsMs)).toBeGreaterThan(1300);
  });

  test('a task wakes on an idle CPU when its own is taken', () => {
    const sleeper = { steps: [{ sleepNs: 5 * MS }, { workNs: MS }], start: 'asleep', startCpu: 0 };
    expect(runsOf(play([running(20, 0), sleeper], machineOf([1, 1]), { seed }).timeline, 1)).toEqual([
      { cpu: 1, startMs: 5, endMs: 6 },
    ]);
  });

  test('two tasks on one core spread over two', () => {
    const machine = machineOf([{ core: 0 }, { core: 0 }, { core: 1 }, { core: 1 }]);
    const { timeline } = play([running(500, 0), running(500, 1)], machine, { seed });
    expect([0, 1].map((task) => machine.cpus[lastCpu(timeline, task)].core).sort()).toEqual([0, 1]);
  });

  test('asymmetric packing moves a task to the preferred core, though capacities are equal', () => {
    const machine = machineOf([{ speed: 0.5, capacity: 1024, priority: 10 }, { priority: 60 }]);
    expect(play([running(200, 0)], machine, { seed }).endsMs[0]).toBeLessThan(210);
  });

  test('a task leaves a CPU that a real-time task is taking up', () => {
    const { timeline } = play(
      [running(300, 0, { priority: 10 }), job(100, { start: 'waiting', startCpu: 0 })],
      machineOf([1, 1]),
      { seed },
    );
    expect(lastCpu(timeline, 1)).toBe(1);
  });
});
