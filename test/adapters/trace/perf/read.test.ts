import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { readTrace } from '../../../../adapters/trace/read.js';
import { inPieces } from '../../../support/binary/bytes.js';
import { capture, switchEvent, YEAR_NS } from '../../../support/binary/kernel.js';
import { perfData, perfString, USUAL_PARTS } from '../../../support/binary/perf-data.js';
import { codesOf, expectedRows, rowsOf } from '../../../support/binary/rows.js';

const EVENTS = capture();
const ROWS = expectedRows(EVENTS);
const at = (offsetNs) => YEAR_NS + BigInt(offsetNs);
const TURNS = [switchEvent(at(10), 0, 0, 0, 101), switchEvent(at(90), 0, 101, 1, 0)];

describe.each([true, false])('little-endian: %s', (littleEndian) => {
  test.each([
    ['a file', {}],
    ['a pipe', { pipe: true }],
    ['-z', { compressed: 1 }],
    ['-z in its second form, through a pipe', { compressed: 2, pipe: true }],
    ['a 32-bit machine', { longBytes: 4 }],
    ['a kernel that moves its fields', { spareBytes: 4 }],
    ['call chains', { parts: [...USUAL_PARTS, 'callchain'] }],
    ['the fewest parts', { parts: ['time', 'id', 'cpu', 'raw'] }],
    ['every part', { parts: [...USUAL_PARTS, 'addr', 'id', 'stream', 'read', 'callchain'] }],
    ['group reads', { parts: [...USUAL_PARTS, 'read', 'callchain'], readFormat: 13 }],
  ])('%s gives every event to the nanosecond', async (_, settings) => {
    const trace = await readTrace(perfData(EVENTS, { littleEndian, ...settings }));
    expect(rowsOf(trace)).toEqual(ROWS);
    expect(trace.source).toEqual({ hostname: 'box', kernel: '6.1.0-made-up', cpuCount: 2 });
    expect(trace.diagnostics).toEqual([]);
  });

  test('a buffer that is written backwards counts as wrapped', async () => {
    const trace = await readTrace(perfData(TURNS.toReversed(), { littleEndian, overwrite: true }));
    expect([rowsOf(trace), trace.source.overwritten]).toEqual([expectedRows(TURNS), true]);
  });

  test('a loss is placed before the sample that follows it, and its total is not counted again', async () => {
    const lost = { record: 'lost', timeNs: at(95), cpu: 0, count: 41 };
    const total = { record: 'lostSamples', timeNs: 0n, cpu: 0, count: 41 };
    const trace = await readTrace(perfData([TURNS[0], lost, TURNS[1], total], { littleEndian }));
    expect(rowsOf(trace)[1]).toBe(`${at(90)} cpu0 lost 41`);
    expect(trace.diagnostics).toEqual([]);
  });
});

test.each([0, 1])('a pipe may come in pieces of any size (compressed: %i)', async (compressed) => {
  const bytes = perfData(capture(200), { pipe: true, compressed });
  for (const size of [5, 333])
    expect(rowsOf(await readTrace(inPieces(bytes, size)))).toEqual(expectedRows(capture(200)));
});

test('a real recording has the counts that perf gives it, and its machine', async () => {
  const trace = await readTrace(readFileSync('test/fixtures/binary/mix-zstd.perf.data'));
  expect(trace.counts).toEqual({ switches: 1972, wakings: 1007, wakeups: 0, migrations: 120 });
  expect(trace.source.kernel).toBe('6.12.121+deb12-arm64');
  expect(trace.source.cpus[7]).toEqual({ id: 7, core: 7, llc: 0, node: 0 });
  expect(trace.diagnostics).toEqual([]);
});

test('a header gives cores, caches, nodes and core types, and leaves out offline CPUs', async () => {
  const lists = (bytes, ...texts) => texts.reduce(perfString, bytes.u32(texts.length));
  const cache = (bytes, [level, cpus]) => ['Unified', '1K', cpus].reduce(perfString, bytes.u32(level, 64, 1, 1));
  const node = (bytes, [id, cpus]) => perfString(bytes.u32(id).u64(0, 0), cpus);
  const features = {
    13: (bytes) => lists(lists(bytes, '0-3,5'), '0-1', '2', '3', '5'),
    14: (bytes) =>
      [
        [0, '0-3'],
        [2, '5'],
        [3, ''],
      ].reduce(node, bytes.u32(3)),
    20: (bytes) =>
      [
        [3, '0-3,5'],
        [2, '0-1'],
        [2, '2-3'],
        [2, '5'],
        [1, '2'],
      ].reduce(cache, bytes.u32(1, 5)),
    30: (bytes) => ['cpu_atom', '2-3,5', 'cpu_core', '0-1'].reduce(perfString, bytes.u32(2)),
  };
  expect((await readTrace(perfData(TURNS, { features }))).source.cpus).toEqual([
    { id: 0, core: 0, llc: 0, node: 0, class: 0 },
    { id: 1, core: 0, llc: 0, node: 0, class: 0 },
    { id: 2, core: 2, llc: 0, node: 0, class: 1, cluster: 2 },
    { id: 3, core: 3, llc: 0, node: 0, class: 1, cluster: 2 },
    { id: 5, core: 5, llc: 1, node: 2, class: 1 },
  ]);
});

describe("perf's own records", () => {
  const own = (record, offsetNs, more) => ({
    record,
    timeNs: at(offsetNs),
    cpu: 0,
    tid: 7,
    tgid: 101,
    parent: 101,
    ...more,
  });
  const life = [
    { record: 'comm', timeNs: 0n, cpu: 0, tid: 101, tgid: 100, comm: 'alpha' },
    TURNS[0],
    own('fork', 20),
    own('exit', 29),
    own('comm', 30, { comm: 'sudo', exec: true }),
    own('exit', 40),
    TURNS[1],
  ];

  test('stand in for tracepoints, but for the exit that a set-user-id program feigns', async () => {
    const trace = await readTrace(perfData(life));
    expect(rowsOf(trace, /fork|exec|exit|rename/).map((row) => row.slice(15))).toEqual([
      '20 cpu0 fork 7 ? of 101 thread',
      '30 cpu0 rename 7 sudo',
      '30 cpu0 exec 7',
      '40 cpu0 exit 7 ?',
    ]);
    expect(trace.source.tasks).toEqual([{ tid: 101, tgid: 100, name: 'alpha' }]);
  });

  test("are left out where their ids are a container's", async () => {
    const trace = await readTrace(perfData(life, { tidShift: 5 }));
    expect(rowsOf(trace, /./)).toEqual(expectedRows(TURNS));
    expect(codesOf(trace)).toEqual(['pid-namespace']);
  });

  test("samples give each thread's process", async () => {
    const rows = rowsOf(await readTrace(perfData(EVENTS)), /process/);
    expect(rows.map((row) => row.split('process ')[1])).toEqual(['101 in 101', '102 in 102', '103 in 101']);
  });

  test('a total of lost samples warns where nothing places them', async () => {
    const trace = await readTrace(perfData([...TURNS, { record: 'lostSamples', timeNs: 0n, cpu: 0, count: 9 }]));
    expect(trace.diagnostics).toMatchObject([{ code: 'lost-events', severity: 'warning', count: 9 }]);
  });
});

describe('a recording that was not finished', () => {
  test.each([{}, { longBytes: 4, littleEndian: false }, { compressed: 1 }])(
    'is read by its shape: %o',
    async (settings) => {
      const trace = await readTrace(perfData(EVENTS, { killed: true, ...settings }));
      expect(rowsOf(trace, /switch|waking|migrate|fork/)).toEqual(ROWS.filter((row) => !row.includes(' exit ')));
      expect(codesOf(trace)).toEqual(['guessed-formats', 'truncated']);
    },
  );

  test.each([false, true])('gives its whole records, and a gap on the CPU left behind (pipe: %s)', async (pipe) => {
    const trace = await readTrace(perfData(EVENTS, { pipe }).subarray(0, 30_001));
    const rows = rowsOf(trace, /switch|waking|migrate|fork/);
    expect(rows.length).toBeGreaterThan(150);
    expect(ROWS).toEqual(expect.arrayContaining(rows));
    expect(rowsOf(trace, /lost/)).toHaveLength(1);
    expect(codesOf(trace)).toContain('truncated');
  });

  test('that lacks only the end of its header is said to be cut short', async () => {
    const trace = await readTrace(perfData(EVENTS).subarray(0, -3));
    expect(rowsOf(trace)).toEqual(ROWS);
    expect(codesOf(trace)).toEqual(['truncated']);
  });

  test('is refused where its layout is not a known one', async () => {
    await expect(readTrace(perfData(EVENTS, { killed: true, spareBytes: 4 }))).rejects.toThrow(/perf was killed/);
  });
});

test('a sampled tracepoint is read with a warning', async () => {
  expect(codesOf(await readTrace(perfData(TURNS, { period: 100 })))).toEqual(['sampled-events']);
});

test.each([
  [{ parts: ['tid', 'time', 'cpu'] }, /without their fields \(-R\)/],
  [{ parts: ['tid', 'time', 'raw'] }, /without their CPUs/],
  [{ features: { 24: (bytes) => bytes.u64(1) } }, /perf script --ns -i DIRECTORY/],
])('what cannot be used names the remedy: %o', async (settings, message) => {
  await expect(readTrace(perfData(TURNS, settings))).rejects.toThrow(message);
});
