import { expect, test } from 'vitest';
import { codes, readLines, rows, taskTimes } from '../samples.js';

const row = (time, task, delay, run, tail = '') =>
  `  5.${time} [0001]  ${task.padEnd(30)}  0.000  ${delay}  ${run}  ${tail}`;
const START = row('000000', '<idle>', '0.000', '0.000', 'I');

test('a row ends a run, and a task keeps its last name', async () => {
  const trace = await readLines([
    START,
    row('001000', 'sh[7]', '0.020', '1.000', 'R'),
    row('001500', 'a [1] b[9/8]', '0.000', '0.500', 'S'),
    row('003500', 'make[7]', '0.000', '2.000', 'X'),
  ]);
  expect(taskTimes(trace)).toEqual([
    { tid: 7, name: 'make', runtimeNs: 3_000_000, runs: 2 },
    { tid: 9, name: 'a [1] b', runtimeNs: 500_000, runs: 1 },
  ]);
  expect(rows(trace)[0]).toMatchObject({ kind: 'Wakeup', tid: 7, timeNs: -20_000 });
  expect(rows(trace)).toContainEqual(expect.objectContaining({ kind: 'Process', tid: 9, value: 8 }));
});

test('the priority and pre-migration columns of a newer perf are read', async () => {
  const trace = await readLines([START, '  5.001000 [0001]  sh[7]     110     0.000  0.000  1.000  0.000  S']);
  expect(rows(trace)[1]).toMatchObject({ tid: 7, priority: 110, detail: 1 });
});

test('the time of missing rows goes to no task', async () => {
  const trace = await readLines([START, row('009000', 'sh[7]', '0.000', '1.000', 'S')]);
  expect([taskTimes(trace)[0].runtimeNs, codes(trace)]).toEqual([1_000_000, ['missing-rows']]);
});

test('the last run of a thread needs -n to be named', async () => {
  const last = row('001000', ':-1[-1]', '0.000', '1.000', 'X');
  expect(codes(await readLines([START, last]))).toEqual(['unnamed-runs']);
  expect(taskTimes(await readLines([`${START}  next: pool[9]`, last]))).toEqual([
    { tid: 9, name: 'pool', runtimeNs: 1_000_000, runs: 1 },
  ]);
});

test('lost events are passed on', async () => {
  const trace = await readLines([START, '  5.000500 lost 41 events on cpu 1']);
  expect(rows(trace)[1]).toMatchObject({ kind: 'Lost', cpu: 1, value: 41 });
});
