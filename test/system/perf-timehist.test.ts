import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { readTrace } from '../../adapters/trace/read.js';
import { EventKind, SwitchState } from '../../src/trace/events.js';
import { corecastJson, scratchFolder } from '../support/cli.js';
import { lacksRoot, lacksTool } from '../support/tools.js';

const perf = (...args) => execFileSync('perf', args, { encoding: 'utf8', stdio: 'pipe', maxBuffer: 1 << 30 });
const add = (totals, tid, durationNs) => totals.set(tid, (totals.get(tid) ?? 0) + durationNs);
const skipped = lacksTool('perf') || lacksRoot();

function record(...options) {
  const file = join(scratchFolder(), 'perf.data');
  perf(
    'sched',
    'record',
    '-m',
    '8M',
    ...options,
    '-o',
    file,
    '--',
    'perf',
    'bench',
    'sched',
    'messaging',
    '-g',
    '2',
    '-l',
    '100',
  );
  return file;
}

/** The two kinds of run on which the tools differ, by tid: those that follow a missing switch, and last ones. */
function edgeRuns({ events, order }) {
  const edges = { afterGaps: new Map(), last: new Map() };
  const before = new Map();
  for (const row of order) {
    if (events.kind[row] !== EventKind.Switch) continue;
    const start = before.get(events.cpu[row]);
    before.set(events.cpu[row], row);
    if (start === undefined) continue;
    const durationNs = events.timeNs[row] - events.timeNs[start];
    if (events.otherTid[start] !== events.tid[row]) add(edges.afterGaps, events.tid[row], durationNs);
    if (events.detail[row] === SwitchState.Dead) add(edges.last, events.tid[row], durationNs);
  }
  return edges;
}

test.skipIf(skipped).each([[[]], [['-z', '-g']]])('run times are those of perf sched timehist: %j', async (options) => {
  const file = record(...options);
  const theirs = new Map();
  // sched-messaging[10752]   10688        350       83.232      0.004 ...
  for (const [, tid, ms] of perf('sched', 'timehist', '-s', '-i', file).matchAll(
    /\[(\d+)(?:\/\d+)?\] +-?\d+ +\d+ +(\d+\.\d{3}) /g,
  )) {
    add(theirs, Number(tid), Math.round(Number(ms) * 1e6));
  }
  const tasks = corecastJson(['analyze', file]).tasks.filter(({ name }) => name === 'sched-messaging');
  expect(tasks.length).toBeGreaterThanOrEqual(81);
  const { afterGaps, last } = edgeRuns(await readTrace(file));
  const differing = tasks.filter(({ tid, runtimeNs }) => {
    const excessNs = runtimeNs + (afterGaps.get(tid) ?? 0) - (theirs.get(tid) ?? 0);
    // perf prints whole microseconds.
    return ![excessNs, excessNs - (last.get(tid) ?? 0)].some((restNs) => restNs >= 0 && restNs < 1000);
  });
  expect(differing).toEqual([]);
});

test.skipIf(skipped)('a recording and its perf script give the same tasks and times', () => {
  const file = record();
  const figures = ({ counts, tasks }) => ({
    counts,
    tasks: tasks
      .filter(({ name }) => name === 'sched-messaging')
      .map(({ tid, runtimeNs }) => [tid, runtimeNs])
      .sort(),
  });
  const input = perf('script', '--ns', '--show-lost-events', '-i', file);
  expect(figures(corecastJson(['analyze', file]))).toEqual(figures(corecastJson(['analyze', '-'], { input })));
});
