import { describe, expect, test } from 'vitest';
import { createMachine } from '../../src/machine/create.js';
import { capabilityPolicy } from '../../src/policies/capability/index.js';
import { unawarePolicy } from '../../src/policies/unaware.js';
import { MigrationKind } from '../../src/timeline/tables.js';
import { job, MS, play } from '../sim/helpers.js';
import { IO_BOUND, stage } from './stage.js';

describe("the paper's example: speed core C0 holds ten tasks, and normal core C7 two", () => {
  const onC0 = ['p1', 'p0', 'p99', 'p3', 'p4', 'p5', 'p6', 'p7', 'p8', 'p9'].map((name) => ({
    name,
    ...(name === 'p0' || name === 'p99' ? IO_BOUND : {}),
  }));
  const pulledByC7 = (policy) => {
    const scene = stage(policy, [1, 0.5], [onC0, 2]);
    scene.balance(1);
    return scene.log.moves.map((move) => move.task).sort();
  };

  test('unaware pulls four to C7, and leaves the IO-bound ones', () => {
    expect(pulledByC7(unawarePolicy)).toEqual(['p6', 'p7', 'p8', 'p9']);
  });

  test('capability pulls the two IO-bound ones, which leaves eight and four', () => {
    expect(pulledByC7(capabilityPolicy)).toEqual(['p0', 'p99']);
  });

  // Twelve jobs of 100 ms, with one periodic balance at the first tick.
  function oneCycle(policy) {
    const cpus = [
      { id: 0, speed: 1 },
      { id: 7, speed: 0.5 },
    ];
    const machine = createMachine({ cpus, hz: 1000, costs: { migrationNs: 0 } });
    const jobs = Array.from({ length: 12 }, (_, at) => job(100, { start: 'waiting', startCpu: at < 10 ? 0 : 7 }));
    const settings = { without: ['speed-first'], parameters: { balanceIntervalNs: 10_000 * MS } };
    const { timeline, endsMs } = play(jobs, machine, { policy, settings, timeSliceNs: 100 * MS });
    const { length, kind, task, toCpu } = timeline.migrations;
    const moves = Array.from({ length }, (_, row) => ({ kind: kind[row], task: task[row], to: toCpu[row] }));
    return { moves, makespanMs: Math.max(...endsMs) };
  }

  test('under unaware C0 runs dry again and again, and takes back what C7 pulled', () => {
    const { moves } = oneCycle(unawarePolicy);
    const away = moves.filter((move) => move.to === 7).map((move) => move.task);
    const back = moves.filter((move) => move.to === 0);
    expect(away).toHaveLength(4);
    expect(back.length).toBeGreaterThanOrEqual(3);
    expect(back.filter((move) => move.kind === MigrationKind.IdlePull).length).toBeGreaterThanOrEqual(2);
    expect(back.filter((move) => away.includes(move.task)).length).toBeGreaterThanOrEqual(2);
  });

  test('under capability no idle pull is needed, and both cores end at 1,200 ms of work over a speed of 1.5', () => {
    const { moves, makespanMs } = oneCycle(capabilityPolicy);
    expect(moves.map(({ kind, to }) => [kind, to])).toEqual(Array(2).fill([MigrationKind.Balance, 7]));
    expect(makespanMs).toBe(800);
  });
});
