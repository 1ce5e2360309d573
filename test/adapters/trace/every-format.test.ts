import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { readTrace } from '../../../adapters/trace/read.js';
import { loadCorpus } from '../../fuzz/corpus.js';
import { codes, FIXTURES, inChunks, mix, rows, taskTimes } from './samples.js';

// Bytes carry no file name, so each of these is recognised by content alone.
describe.each(await loadCorpus())('$name', ({ bytes }) => {
  test('reads the same in tiny chunks and in gzip', async () => {
    const whole = await readTrace(bytes);
    const size = bytes.length < 20_000 ? 7 : 101;
    for (const source of [inChunks(bytes, size), inChunks(gzipSync(bytes), size * 9)]) {
      const trace = await readTrace(source);
      expect(JSON.stringify(rows(trace))).toBe(JSON.stringify(rows(whole)));
      expect({ ...trace, events: 0 }).toEqual({ ...whole, events: 0 });
    }
  });
});

describe.each([
  ['ftrace.txt', 'report.txt', 'trace-cmd report'],
  ['ftrace.txt', 'report-raw.txt', 'trace-cmd report'],
  ['ftrace.txt', 'report-latency.txt', 'trace-cmd report'],
  ['ftrace.txt', 'events.csv', 'CSV of events'],
  ['ftrace.txt', 'slices.csv', 'CSV of slices'],
  ['perf.data', 'perf-script.txt', 'perf script'],
  ['perf.data', 'perf-script-ns.txt', 'perf script'],
  ['perf.data', 'timehist.txt', 'perf sched timehist'],
  ['perf.data', 'timehist-plain.txt', 'perf sched timehist'],
  ['perf.data', 'timehist-all.txt', 'perf sched timehist'],
])('one capture as %s and as %s', (first, second, format) => {
  test('has the same tasks and times', async () => {
    const [reference, trace] = [await readTrace(mix(first)), await readTrace(mix(second))];
    expect(trace.format).toBe(format);
    expect(trace.counts.switches).toBe(reference.counts.switches);
    expect(trace.diagnostics.filter(({ severity }) => severity === 'warning')).toEqual([]);
    const ran = (tasks) => tasks.filter(({ runs }) => runs > 0).sort((a, b) => a.tid - b.tid);
    const [expected, found] = [ran(taskTimes(reference)), ran(taskTimes(trace))];
    expect(found.map(({ tid, runs }) => [tid, runs])).toEqual(expected.map(({ tid, runs }) => [tid, runs]));
    for (const [index, { name, runtimeNs, runs }] of expected.entries()) {
      // Most of the texts round each time to a microsecond.
      expect(Math.abs(found[index].runtimeNs - runtimeNs)).toBeLessThanOrEqual(runs * 1000);
      if (name.startsWith('job-')) expect(found[index].name).toBe(name);
    }
  });
});

test.each([
  ['ftrace.txt', 'report.txt'],
  ['ftrace.txt', 'report-raw.txt'],
  ['perf.data', 'timehist.txt'],
])('%s and %s agree on why each task left its CPU', async (...forms) => {
  const [first, second] = await Promise.all(forms.map((form) => readTrace(mix(form))));
  const states = (trace) =>
    rows(trace).flatMap(({ kind, tid, detail }) => (kind === 'Switch' ? [`${tid}:${detail}`] : []));
  expect(states(second).sort()).toEqual(states(first).sort());
});

test.each(['report-latency.txt', 'events.csv'])('%s gives the very events of the ftrace text', async (form) => {
  expect(rows(await readTrace(mix(form)))).toEqual(rows(await readTrace(mix('ftrace.txt'))));
});

test('trace-cmd report -R -t gives the very times of the trace.dat that it was printed from', async () => {
  const binary = await readTrace(`${FIXTURES}binary/mix-no-symbols.trace.dat.gz`);
  expect(taskTimes(await readTrace(mix('report-raw.txt')))).toEqual(taskTimes(binary));
});

test('timehist without --state still tells preemptions from sleeps', async () => {
  const [plain, full] = [await readTrace(mix('timehist-plain.txt')), await readTrace(mix('timehist.txt'))];
  const preemptions = (trace) =>
    rows(trace).filter(({ kind, tid, detail }) => kind === 'Switch' && tid > 0 && detail === 0).length;
  expect(preemptions(plain) / preemptions(full)).toBeCloseTo(1, 1);
  expect(codes(plain)).toEqual(['states-inferred']);
});
