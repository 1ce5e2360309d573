import { expect, test } from 'vitest';
import { ampsPolicy } from '../../src/policies/amps.js';
import { job, machineOf, play } from '../sim/helpers.js';
import { onNodes, stage } from './stage.js';

test('scales load by speed', () => {
  const scene = stage(ampsPolicy, [1, 0.5], [6, 6]);
  scene.balance(0);
  expect(scene.lengths()).toEqual([8, 4]);
});

test('shares a fast core where that beats having a slow one alone', () => {
  const scene = stage(ampsPolicy, [1, 0.25], [1, 0]);
  expect([scene.place('fork', 1), scene.log.rule]).toEqual([0, 'faster-core-first']);
  expect(stage(ampsPolicy, [1, 0.25], [4, 0]).place('fork', 0)).toBe(1);
});

test('moves a running task to a faster core that falls idle, however many tasks there are', () => {
  const jobs = [0, 1, 2].map((startCpu) => job(100, { start: 'running', startCpu }));
  const { endsMs } = play(jobs, machineOf([1, 0.5, 0.5], { hz: 100_000 }), { policy: ampsPolicy });
  // At 100 ms two jobs have 50 ms left; one moves up at once, the other at 150 ms with 25 ms left.
  expect(endsMs.map(Math.round).sort((a, b) => a - b)).toEqual([100, 150, 175]);
});

test.each([
  [0.1, 1],
  [0.3, 0],
])('with remote memory at %f, a gain of 25% in speed is worth %i moves', (remoteMemory, moves) => {
  const cpus = [{ node: 0, speed: 0.8 }, { node: 1 }];
  for (const act of [(scene) => scene.tick(), (scene) => scene.balance(1)]) {
    const scene = stage(ampsPolicy, cpus, [[{ homeNode: 0 }], 0], {}, { costs: { remoteMemory } });
    act(scene);
    expect(scene.log.moves).toHaveLength(moves);
  }
});

test('a busy core takes only the tasks that it brings no further from their memory', () => {
  const tasks = [{}, { name: 'stranger', homeNode: 1 }, {}, {}, {}, {}].map((task) => ({ homeNode: 0, ...task }));
  const scene = stage(ampsPolicy, onNodes(0, 1), [tasks, 1]);
  scene.balance(1);
  expect(scene.log.moves.map((move) => move.task)).toEqual(['stranger']);
});

test('a waking task goes back to its memory', () => {
  const scene = stage(ampsPolicy, onNodes(0, 1), [0, 0], {}, { costs: { remoteMemory: 0.1 } });
  expect([scene.place('wake', 0, { homeNode: 1 }), scene.log.rule]).toEqual([1, 'numa-aware']);
});
