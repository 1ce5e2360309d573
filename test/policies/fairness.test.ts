import { expect, test } from 'vitest';
import { fairnessOf, measureFairness, slowdown } from '../../src/policies/fairness.js';
import { job, MS, machineOf, play, stay } from '../sim/helpers.js';

const machine = machineOf([1, 0.5]);
const measure = (scripts, chosen) =>
  measureFairness(play(scripts, machine, { policy: stay, timeSliceNs: 1000 * MS }).timeline, machine, chosen);

test('a slow core and a wait both count, and only the chosen tasks do', () => {
  const jobs = [job(10, { startCpu: 0 }), job(10, { startCpu: 1 }), job(5, { startCpu: 0 })];
  expect(measure(jobs)).toEqual({ worstSlowdown: 3, meanSlowdown: 2, slowdownSpread: Math.sqrt(2 / 3), worstTask: 2 });
  expect(measure(jobs, [0, 1])).toEqual({ worstSlowdown: 2, meanSlowdown: 1.5, slowdownSpread: 0.5, worstTask: 1 });
});

test('a sleep is as long on any core', () => {
  const steps = [{ workNs: 5 * MS }, { sleepNs: 30 * MS }, { workNs: 5 * MS }];
  expect(measure([{ steps, startCpu: 1 }]).worstSlowdown).toBe(50 / 40);
});

test('a task of microseconds is measured against a millisecond', () => {
  expect(slowdown(4 * MS + 10, 10)).toBe(5);
});

test('no tasks are treated fairly', () => {
  expect(fairnessOf([])).toEqual({ worstSlowdown: 1, meanSlowdown: 1, slowdownSpread: 0, worstTask: -1 });
});
