import { expect, test } from 'vitest';
import { createMachine } from '../../src/machine/create.js';
import { judgeInterval } from '../../src/machine/watch.js';

/** CPUs 0 and 1 are one speed core; 2 and 3 are normal cores. */
const machine = createMachine({
  cpus: [0, 1, 2, 3].map((id) => ({ id, core: Math.max(1, id), speed: id < 2 ? 1 : 0.5 })),
});

function judge({ loads = [0, 0.1, 1, 0], before = {}, after = {}, affinity = [0, 1, 2, 3] }) {
  const thread = { pid: 7, tid: 8, name: 'hog', startTicks: 5, cpu: 2, runnable: true };
  const reading = (timeNs, fields) => ({
    timeNs,
    loads: new Map(loads.entries()),
    clocksKhz: new Map([
      [2, 1e6],
      [3, 2e6],
    ]),
    threads: [{ ...thread, demandNs: timeNs * 0.9, ...fields }],
  });
  return judgeInterval(machine, reading(0, before), reading(1e9, after), () => affinity);
}

test('load and clock are averaged by class', () => {
  expect(judge({}).classes).toEqual([
    { class: 0, cpus: 2, load: 0.05, clockKhz: null, idleCores: 1 },
    { class: 1, cpus: 2, load: 0.5, clockKhz: 1.5e6, idleCores: 1 },
  ]);
});

test('a busy thread on a normal core is named while a speed core idles', () => {
  expect(judge({}).misfits).toEqual([{ pid: 7, tid: 8, name: 'hog', cpu: 2, class: 1, demand: 0.9, pinned: false }]);
  expect(judge({ affinity: [2, 3] }).misfits[0].pinned).toBe(true);
});

test.each([
  ['the sibling of the idle speed CPU is busy', { loads: [0, 1, 1, 0] }],
  ['the loads are unknown', { loads: [] }],
  ['it mostly sleeps', { after: { demandNs: 3e8 } }],
  ['it has stopped', { after: { runnable: false } }],
  ['it has moved to a speed core', { after: { cpu: 0 } }],
  ['it has only just left a speed core', { before: { cpu: 0 } }],
  ['its tid was reused', { after: { startTicks: 99 } }],
])('it is not named if %s', (_, change) => {
  expect(judge(change).misfits).toEqual([]);
});
