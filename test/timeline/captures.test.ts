import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { readTrace } from '../../adapters/trace/read.js';
import { buildTimeline } from '../../src/timeline/reconstruct.js';
import { chooseTasks } from '../../src/timeline/select.js';
import { EventKind } from '../../src/trace/events.js';
import { indexEvents } from '../../src/trace/survey.js';
import { ROOT } from '../support/cli.js';
import { diagnostic, movesOf, runsOf, wakesOf, windowsOf } from './recording.js';

describe.each([
  ['4+4-aware', 'mix'],
  ['4+4-aware', 'barrier'],
  ['4+4-blind-cfs', 'build'],
])('the real capture %s/%s', (machine, workload) => {
  const folder = `${ROOT}traces/captures/${machine}/`;
  const read = () => readTrace(`${folder}${workload}.ftrace.txt.gz`);

  it("is whole, and agrees with the jobs' own clocks", async () => {
    const trace = await read();
    const timeline = buildTimeline(trace);
    const jobs = chooseTasks(timeline, 'job-*').map((task) => timeline.tasks[task]);
    const makespanNs = Math.max(...jobs.map((job) => job.endNs)) - Math.min(...jobs.map((job) => job.startNs));
    const [truth] = JSON.parse(readFileSync(`${folder}truth.json`, 'utf8')).runs[workload];
    expect(timeline.diagnostics).toEqual([]);
    expect(Math.abs(makespanNs / 1e6 / truth.makespanMs - 1)).toBeLessThan(0.01);
    expect(timeline.migrations.length).toBe(trace.counts.migrations);
  });

  it('has the same migrations without sched_wakeup, as perf records it', async () => {
    const trace = await read();
    const moves = movesOf(buildTimeline(trace));
    const { kind, value, length } = trace.events;
    for (let row = 0; row < length; row++) {
      // A frequency of zero is passed over.
      if (kind[row] === EventKind.Wakeup) [kind[row], value[row]] = [EventKind.Frequency, 0];
    }
    expect(moves.length).toBeGreaterThan(10);
    expect(movesOf(buildTimeline({ ...trace, ...indexEvents(trace.events) }))).toEqual(moves);
  });
});

describe('faults that users met in other tools', () => {
  const open = async (name) => buildTimeline(await readTrace(`${ROOT}test/fixtures/text/reports/${name}.txt`));

  it.each([
    ['lost-ftrace', 'lost-events', /57 events on CPU 1/],
    ['lost-perf', 'lost-events', /41 events on CPU 1/],
    ['lost-unmarked', 'broken-chain', /CPU 1 switches out task 1403 but last switched in task 1402/],
    ['overwrite-late-cpu', 'buffer-overwritten', /CPU 1 starts 800 ms after/],
    ['order-clock-skew', 'clock-skew', /task 3401 is on CPUs 0 and 1 at once for 4.00 us/],
    ['cpu-offline', 'cpu-offline', /CPU 5 is offline/],
    ['wakeup-only', 'no-wakers', /dependencies between tasks are incomplete/],
  ])('%s is named', async (name, code, words) => {
    expect(diagnostic(await open(name), code).message).toMatch(words);
  });

  it('a placement is not the target of sched_waking', async () => {
    expect(wakesOf(await open('waking-previous-cpu'))[1]).toMatchObject({ tid: 4102, waker: 4101, ranOn: 3 });
  });

  it('a wake-up before the sleep leads to the next run', async () => {
    expect(wakesOf(await open('waking-before-sleep'))[2]).toMatchObject({ tid: 4202, waker: 4201, runsAt: 420 });
  });

  it('skewed clocks give a wait of zero', async () => {
    expect(runsOf(await open('order-clock-skew'), 3401)).toEqual(['0 90 100 496 Slept', '1 496 496 900 Slept']);
  });

  it('a late or offline CPU is not idle', async () => {
    const wrapped = await open('overwrite-late-cpu');
    expect([wrapped.completeFromNs, windowsOf(wrapped, 1)]).toEqual([800e6, [[800_000, 800_950]]]);
    expect(windowsOf(await open('cpu-offline'), 5)).toEqual([[90, 650]]);
  });
});
