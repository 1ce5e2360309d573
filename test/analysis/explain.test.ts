import { join } from 'node:path';
import { expect, it } from 'vitest';
import { openCapture } from '../../adapters/capture.js';
import { explainTask } from '../../src/analysis/explain.js';
import { inlineMachine } from '../../src/machine/inline.js';
import { WakeCause } from '../../src/timeline/tables.js';
import { ROOT } from '../support/cli.js';
import { Recording, US } from '../timeline/recording.js';

const MACHINE = inlineMachine('1x0.5,2x1');

function explain(recording, tid) {
  const timeline = recording.timeline();
  return explainTask(
    timeline,
    MACHINE,
    timeline.tasks.findIndex((task) => task.tid === tid),
  );
}

/** Task 7 starts 8 and sleeps. 8 works on the normal core, naps, and wakes 7, which then waits behind 9. */
const request = (context = 'Task') =>
  new Recording()
    .switch(0, 1, 0, 'R', 7)
    .waking(10, 1, 8, 0)
    .switch(10, 0, 0, 'R', 8)
    .switch(20, 1, 7, 'D', 9)
    .switch(50, 0, 8, 'S', 0)
    .waking(70, 0, 8, 0, 'HardIrq')
    .switch(72, 0, 0, 'R', 8)
    .waking(100, 0, 7, 1, context)
    .switch(101, 0, 8, 'S', 0)
    .switch(130, 1, 9, 'S', 7)
    .switch(150, 1, 7, 'X', 0);

it("divides a task's turnaround into running, waiting behind whom and sleeping on whom", () => {
  expect(explain(request(), 7)).toMatchObject({
    running: { timeNs: 40 * US, byClass: [{ timeNs: 40 * US }, { timeNs: 0 }] },
    waiting: { behind: [{ by: { tid: 9 }, timeNs: 30 * US, count: 1 }] },
    sleeping: { blockedNs: 80 * US, on: [{ by: { tid: 8 }, timeNs: 80 * US }] },
    unknownNs: 0,
  });
  expect(explain(request(), 8)).toMatchObject({
    waiting: { behind: [{ cause: 'idle', timeNs: 2 * US }] },
    sleeping: { on: [{ cause: 'interrupt', timeNs: 20 * US }] },
  });
});

it('follows the wake-ups that decided its finish', () => {
  expect(explain(request(), 7).criticalPath.links).toMatchObject([
    { tid: 7, startNs: 0, onSpeedCoreNs: 10 * US, ending: 'wakes' },
    { tid: 8, startNs: 10 * US, onNormalNs: 68 * US, waitingNs: 2 * US, sleepingNs: 20 * US },
    { tid: 7, startNs: 100 * US, waitingNs: 30 * US, onSpeedCoreNs: 20 * US, ending: 'ends' },
  ]);
});

it('blames no bystander of an interrupt, and warns where the format cannot tell', () => {
  expect(explain(request('HardIrq'), 7).criticalPath.links).toMatchObject([{ tid: 7, sleepingNs: 80 * US }]);
  expect(explain(request('Unknown'), 7).diagnostics).toMatchObject([{ code: 'wakers-unflagged' }]);
});

it('follows a wait from one runqueue to the next', () => {
  const recording = new Recording()
    .switch(0, 1, 7, 'R', 8)
    .switch(0, 2, 0, 'R', 9)
    .migrate(10, 2, 7, 1, 2)
    .switch(40, 2, 9, 'R', 7);
  expect(explain(recording, 7).waiting.behind).toMatchObject([
    { by: { tid: 9 }, timeNs: 30 * US },
    { by: { tid: 8 }, timeNs: 10 * US },
  ]);
});

it('leaves the time in a gap unknown', () => {
  expect(explain(new Recording().switch(0, 1, 0, 'R', 7).note('lost', 50, 1, 9).run(60, 70, 1, 7), 7).unknownNs).toBe(
    60 * US,
  );
});

async function labJobs(name) {
  const { timeline, machine } = await openCapture(join(ROOT, `traces/captures/${name}.ftrace.txt.gz`));
  const jobs = [...timeline.tasks.keys()].filter((task) => timeline.tasks[task].name.startsWith('job-'));
  return { wakes: timeline.wakes, explained: () => jobs.map((task) => explainTask(timeline, machine, task)) };
}

it('crosses a loopback socket, whose wake-ups come in softirqs', async () => {
  const explained = (await labJobs('apps-4+4-aware/tcp')).explained();
  expect(explained.length).toBeGreaterThan(1);
  for (const { sleeping, criticalPath, diagnostics, startNs, endNs } of explained) {
    expect(sleeping.on[0].by.name).toMatch(/^job-/);
    expect(criticalPath.sleepingNs / (endNs - startNs)).toBeLessThan(0.1);
    expect(diagnostics).toMatchObject([{ code: 'wakers-judged' }]);
  }
});

it('tells timers from tasks as well without interrupt flags as with them', async () => {
  const { wakes, explained } = await labJobs('4+4-blind/mix');
  const causes = () => explained().map(({ sleeping }) => sleeping.on[0]?.cause);
  const flagged = causes();
  expect(flagged).toContain('interrupt');
  for (let row = 0; row < wakes.length; row++) {
    if (wakes.waker[row] >= 0 && wakes.cause[row] !== WakeCause.Fork) wakes.cause[row] = WakeCause.Unflagged;
  }
  expect(causes()).toEqual(flagged);
});
