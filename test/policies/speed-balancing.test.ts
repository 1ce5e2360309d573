import { expect, test } from 'vitest';
import { speedBalancingPolicy } from '../../src/policies/speed-balancing.js';
import { unawarePolicy } from '../../src/policies/unaware.js';
import { job, MS, machineOf, play } from '../sim/helpers.js';
import { stage } from './stage.js';

function endsMs(policy, speeds, jobs, workMs) {
  const scripts = Array.from({ length: jobs }, (_, at) =>
    job(workMs, { start: 'waiting', startCpu: at % speeds.length }),
  );
  return play(scripts, machineOf(speeds), { policy, timeSliceNs: 5 * MS }).endsMs;
}

function expectAllNear(values, expected) {
  for (const value of values) expect(Math.abs(value / expected - 1)).toBeLessThan(0.04);
}

test('two threads take turns on the fast core, and end together', () => {
  expect(endsMs(unawarePolicy, [1, 0.5], 2, 3000)).toEqual([3000, 6000]);
  expectAllNear(endsMs(speedBalancingPolicy, [1, 0.5], 2, 3000), 6000 / 1.5);
});

test('one fast core goes round four threads', () => {
  expectAllNear(endsMs(speedBalancingPolicy, [1, 0.5, 0.5, 0.5], 4, 5000), 20_000 / 2.5);
});

test('three threads on two equal cores take turns at having one alone', () => {
  expectAllNear(endsMs(speedBalancingPolicy, [1, 1], 3, 4000), 12_000 / 2);
});

test('a turn comes once an interval', () => {
  const scene = stage(speedBalancingPolicy, [1, 0.5], [1, 1]);
  scene.tick(99 * MS);
  expect(scene.log.moves).toEqual([]);
  scene.tick(100 * MS);
  expect(scene.log.moves).toEqual([
    { task: 1, from: 1, to: 0, rule: 'take-turns' },
    { task: 0, from: 0, to: 1, rule: 'take-turns' },
  ]);
});

test.each([
  ['threads that advance alike', [1, 0.5], [2, 1]],
  ['a thread within 10% of the mean', [1, 0.9], [1, 1]],
  ['a pinned thread', [1, 0.5], [[{ allowed: [0] }], 1]],
])('nothing moves for %s', (_, cpus, queues) => {
  const scene = stage(speedBalancingPolicy, cpus, queues);
  scene.tick(100 * MS);
  expect(scene.log.moves).toEqual([]);
});

test('turns cross nodes only where a node lacks a kind of core', () => {
  const crossings = (speeds) => {
    const cpus = speeds.map((speed, cpu) => ({ speed, node: cpu >> 1 }));
    const scene = stage(speedBalancingPolicy, cpus, [1, 1, 1, 1]);
    scene.tick(100 * MS);
    return scene.log.moves.map(({ from, to }) => from >> 1 !== to >> 1);
  };
  expect(crossings([1, 0.5, 1, 0.5])).toEqual(Array(4).fill(false));
  expect(crossings([1, 1, 0.5, 0.5])).toEqual(Array(4).fill(true));
});
