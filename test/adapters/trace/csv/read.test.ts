import { expect, test } from 'vitest';
import { codes, readLines, rows, switchFields, taskTimes } from '../samples.js';

const TASKS = [
  { tid: 7, name: 'a, b', runtimeNs: 1500, runs: 1 },
  { tid: 8, name: 'c', runtimeNs: 250_000, runs: 1 },
];

test.each([
  [
    'Perfetto',
    [
      '"ts","dur","cpu","tid","name","end_state"',
      '31536007123456789,1500,0,7,"a, b",S',
      '31536007123458289,250000,0,8,c,D',
    ],
  ],
  [
    'any order, under a query',
    [
      'select ts, dur, cpu, tid, name from sched',
      ' TS , Dur ,CPU,Thread Name,TID,End State',
      '5002000,250000,0,c,8,Sleeping',
      ',,,,,',
      '5000000,1500,0, "a, b",7,Runnable (Preempted)',
    ],
  ],
  [
    'semicolons and decimal commas',
    ['sep=;', 'ts;dur;cpu;tid;name;end_state', '5,0000005;0,0000015;0;7;a, b;S', '5,1;0,00025;0;8;c;S'],
  ],
  [
    'tabs and units',
    ['Time (ms)\tDuration [us]\tcpu\ttid\tname\tend_state', '5000\t1.5\t0\t7\ta, b\tS', '5001.5\t250\t0\t8\tc\tS'],
  ],
  ['grouped digits', ['ts;dur;cpu;tid;name;end_state', '5.000.000;1.500;0;7;a, b;S', '5.002.000;250.000;0;8;c;S']],
  ['pandas', [',ts,dur,cpu,tid,name,end_state', '0,5000000.0,1500.0,0,7.0,"a, b",S', '1,5002000.0,250000.0,0,8.0,c,S']],
  [
    'exponents, and a row of units',
    ['ts,dur,cpu,tid,name,end_state', 's,ms,,,,', '5.000000E+00,1.5e-3,０,7,"a, b",S', '5.002000E+00,2.5e-1,0,8,c,S'],
  ],
])('slices: %s', async (_, lines) => {
  const trace = await readLines(lines);
  expect([taskTimes(trace), codes(trace)]).toEqual([TASKS, []]);
});

test('a slice that never ended has no whole run, and an overlap is a warning', async () => {
  const trace = await readLines(['ts,dur,cpu,tid,end_state', '100,50,0,7,S', '140,-1,0,8,[NULL]']);
  expect(taskTimes(trace).map(({ runtimeNs }) => runtimeNs)).toEqual([40, 0]);
  expect(codes(trace)).toEqual(['overlapping-slices']);
});

test.each([
  [
    'one column of fields',
    [
      '#\tCPU\tTime Stamp\tTask\tPID\tLatency\tEvent\tInfo',
      `0\t3\t51.0001\ta\t12\td..2\tsched/sched_switch\t${switchFields()}`,
    ],
  ],
  ['switches only', ['Time,__cpu,__pid,prev_comm,prev_pid,prev_state,next_comm,next_pid', '51.0001,3,12,a,12,1,b,13']],
])('events: %s', async (_, lines) => {
  expect(rows(await readLines(lines))).toMatchObject([
    { timeNs: 100_000, cpu: 3, tid: 12, name: 'a', detail: 1, otherTid: 13, extra: 'b' },
  ]);
});

test.each([
  [['timestamp,cpu,prev_pid,next_pid', '1.1,0,5,6'], ['no-states']],
  [['timestamp,cpu,prev_pid,prev_state,next_pid', '1.1,0,5,,6'], ['no-states']],
  [['timestamp,cpu,prev_pid,prev_state,next_pid', '1.1,0,0,,5', '1.2,0,5,R,6'], []],
])('a switch without its state is reported: %j', async (lines, expected) => {
  expect((await readLines(lines)).diagnostics.map(({ code }) => code)).toEqual(expected);
});

test('a damaged row is counted, with its line', async () => {
  const { diagnostics } = await readLines(['ts,dur,cpu,tid,end_state', '100,50,0,7,S', '', '200,x,0,7,S']);
  expect(diagnostics).toMatchObject([{ code: 'unreadable-lines', message: expect.stringContaining('line 4') }]);
});

test.each([
  [['timestamp,cpu,prev_pid,next_pid', '5000,0,1,2'], /do(es)? not give their unit/],
  [['ts,dur,cpu,tid', '1.34284E+10,5,0,7'], /spreadsheet has rounded/],
  [['ts,dur,cpu,name', '1,5,0,a'], /without a "tid" column/],
  [['ts,dur,cpu,tid,name', '1,5,0,7,"a', '6,5,0,7,a', '12,5,0,7,a', '18,5,0,7,a'], /not valid CSV.*quotes/],
  [['ts,dur,cpu,tid'], /no sched_switch/],
])('%j is refused', (lines, message) => expect(readLines(lines)).rejects.toThrow(message));
