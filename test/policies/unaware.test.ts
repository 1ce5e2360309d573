import { describe, expect, test } from 'vitest';
import { unawarePolicy } from '../../src/policies/unaware.js';
import { job, MS, machineOf, play } from '../sim/helpers.js';
import { onNodes, stage } from './stage.js';

const THREE_LEVELS = {
  distances: [
    [10, 15, 20],
    [15, 10, 20],
    [20, 20, 10],
  ],
};

function balanced(cpus, queues, cpu, settings = {}, fields = {}) {
  const scene = stage(unawarePolicy, cpus, queues, settings, fields);
  scene.balance(cpu);
  return scene.lengths();
}

describe('pulling', () => {
  test('needs over 25% more load', () => {
    expect(balanced([1, 1], [8, 10], 0)).toEqual([8, 10]);
    expect(balanced([1, 1], [8, 11], 0)).toEqual([9, 10]);
  });

  test('never merely turns the imbalance round', () => {
    expect(balanced([1, 1], [1, 2], 0)).toEqual([1, 2]);
  });

  test('goes by weight, not by count', () => {
    expect(balanced([1, 1], [[{ weight: 4096 }], 4], 0)).toEqual([1, 4]);
  });

  test('takes from the busiest core of the busiest node, though another core is busier', () => {
    expect(balanced(onNodes(0, 1, 1, 2, 2), [1, 6, 1, 5, 4], 0)).toEqual([3, 6, 1, 3, 4]);
  });

  test('passes over a core whose tasks are all pinned', () => {
    expect(balanced([1, 1, 1], [0, Array(5).fill({ allowed: [1] }), 2], 0)).toEqual([1, 5, 1]);
  });

  test('frees a task from behind a real-time one', () => {
    expect(balanced([1, 1], [0, ['real-time', {}]], 0)).toEqual([1, 0]);
  });

  test('leaves a running task on a slow core while a fast one idles', () => {
    expect(balanced([1, 0.5], [0, 1], 0)).toEqual([0, 1]);
  });
});

describe('an idle core', () => {
  test('stops at the nearest level that has work, and pays for the cores up to there', () => {
    const scene = stage(unawarePolicy, onNodes(0, 0, 1, 2), [0, 1, 2, 9], {}, THREE_LEVELS);
    scene.idle(0);
    expect(scene.log.moves).toMatchObject([{ from: 2, to: 0, rule: 'idle-balance' }]);
    expect(scene.log.attempts).toEqual([{ cpu: 0, kind: 'idle', examined: 2 }]);
  });

  test('pays for the whole machine when it finds nothing', () => {
    const scene = stage(unawarePolicy, onNodes(0, 0, 1, 2), [0, 1, 1, 1], {}, THREE_LEVELS);
    scene.idle(0);
    expect(scene.log.attempts).toEqual([{ cpu: 0, kind: 'idle', examined: 3 }]);
  });

  test('begins in its own node, or else at the parent domain', () => {
    const cpus = onNodes(0, 0, 1, 1);
    const fromParent = { parameters: { idleFromParent: 1 } };
    expect(balanced(cpus, [0, 2, 4, 3], 0)).toEqual([1, 1, 4, 3]);
    expect(balanced(cpus, [0, 2, 4, 3], 0, fromParent)).toEqual([2, 2, 2, 3]);
    expect(balanced(cpus, [0, 2, 0, 1], 0, fromParent)).toEqual([1, 1, 0, 1]);
  });

  test('finds a task that is pinned to it, though its idle neighbour finds nothing', () => {
    const scene = stage(unawarePolicy, onNodes(0, 0, 1), [0, 0, Array(2).fill({ allowed: [1, 2] })]);
    scene.tick();
    expect(scene.lengths()).toEqual([0, 1, 1]);
  });

  test('does not take the task that another idle core has just been given', () => {
    const scene = stage(unawarePolicy, [1, 1, 1], [0, 0, 2]);
    scene.tick();
    expect(scene.log.moves).toHaveLength(1);
  });
});

test('busy cores balance once an interval, and only the first of a node goes beyond it', () => {
  const scene = stage(unawarePolicy, onNodes(0, 0, 1, 1), [9, 9, 1, 1]);
  scene.tick(99 * MS);
  expect(scene.lengths()).toEqual([9, 9, 1, 1]);
  scene.tick(100 * MS);
  expect(scene.lengths()).toEqual([5, 9, 3, 3]);
  scene.tick(199 * MS);
  expect(scene.lengths()).toEqual([5, 9, 3, 3]);
});

describe('placement', () => {
  const place = (cpus, queues, ...task) => stage(unawarePolicy, cpus, queues).place(...task);

  test('is on the least loaded core of the least loaded node', () => {
    expect(place(onNodes(0, 0, 1, 1, 2, 2), [4, 4, 1, 6, 3, 2], 'fork', 0)).toBe(5);
  });

  test('stays in its node unless that has over 12% more load', () => {
    expect(place(onNodes(0, 1), [10, 9], 'fork', 0)).toBe(0);
    expect(place(onNodes(0, 1), [9, 8], 'fork', 0)).toBe(1);
  });

  test('leaves a waking task on its idle core', () => {
    expect(place([1, 0.5], [0, 0], 'wake', 1)).toBe(1);
  });

  test('heeds affinity', () => {
    expect(place([1, 1, 1], [0, 3, 2], 'wake', 1, { allowed: [1, 2] })).toBe(2);
  });

  test('follows the loads within a wide affinity', () => {
    const allowed = Array.from({ length: 12 }, (_, cpu) => cpu + 1);
    const scene = stage(unawarePolicy, Array(13).fill(1), [
      0,
      ...allowed.map((cpu) => (cpu === 7 ? 1 : cpu === 3 ? 9 : 2)),
    ]);
    expect(scene.place('wake', 1, { allowed })).toBe(7);
    scene.balance(7);
    expect(scene.place('wake', 3, { allowed })).toBe(1);
  });

  test('fills every core before any second SMT sibling', () => {
    expect(place([{ core: 0 }, { core: 0 }, { core: 1 }, { core: 1 }], [1, 0, 0, 0], 'fork', 0)).toBe(2);
  });

  test('owes nothing to speed or to CPU numbers', () => {
    const machine = machineOf([1, 1, 0.5, 0.5, 1]);
    const jobs = [job(50, { startCpu: 4, affinity: [4] }), job(10, { startCpu: 4, startNs: MS })];
    const seeds = Array.from({ length: 200 }, (_, seed) => play(jobs, machine, { policy: unawarePolicy, seed }));
    const onSpeedCores = seeds.filter(({ endsMs }) => endsMs[1] === 11).length;
    expect(onSpeedCores).toBeGreaterThan(75);
    expect(onSpeedCores).toBeLessThan(125);
  });
});
