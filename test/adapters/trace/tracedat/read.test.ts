import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { readTrace } from '../../../../adapters/trace/read.js';
import { Bytes } from '../../../support/binary/bytes.js';
import { capture, switchEvent, YEAR_NS } from '../../../support/binary/kernel.js';
import { codesOf, expectedRows, rowsOf } from '../../../support/binary/rows.js';
import { everyEntryType, traceDat } from '../../../support/binary/trace-dat.js';

/** Its section of kernel symbols, which is nine tenths of the file, has been overwritten with zeros. */
const REAL = 'test/fixtures/binary/mix-no-symbols.trace.dat.gz';
const EVENTS = capture();
const ROWS = expectedRows(EVENTS);
const read = (events, settings, options) => readTrace(traceDat([{ events, ...settings }], settings), options);
const changed = (index, change) => EVENTS.with(index, { ...EVENTS[index], ...change });
const stats = (cpu, overrun, dropped) => [
  2,
  `CPU: ${cpu}\noverrun: ${overrun}\ncommit overrun: 0\ndropped events: ${dropped}\n`,
];

describe.each([{ version: 6 }, {}, { compression: 'zlib' }, { compression: 'zstd' }])('%o', (form) => {
  test.each([
    { littleEndian: true, longBytes: 8 },
    { littleEndian: true, longBytes: 4, spareBytes: 4 },
    { littleEndian: false, longBytes: 8 },
    { littleEndian: false, longBytes: 4 },
  ])('gives every event to the nanosecond: %o', async (machine) => {
    const events = everyEntryType(EVENTS);
    const trace = await read(events, { ...form, ...machine });
    expect(rowsOf(trace)).toEqual(expectedRows(events.filter(({ discarded }) => !discarded)));
    expect(trace.source).toEqual({ hostname: 'box', kernel: '6.1.0-made-up', cpuCount: 2 });
    expect(trace.diagnostics).toEqual([]);
  });

  test('joins instances that hold different events or CPUs', async () => {
    const part = (name, keep) => ({ name, events: EVENTS.filter(keep) });
    const buffers = [
      part('', () => false),
      part('zero', ({ name, cpu }) => name === 'sched_switch' && cpu === 0),
      part('one', ({ name, cpu }) => name === 'sched_switch' && cpu === 1),
      part('rest', ({ name }) => name !== 'sched_switch'),
    ];
    const trace = await readTrace(traceDat(buffers, form));
    expect(rowsOf(trace)).toEqual(ROWS);
    expect(trace.diagnostics).toEqual([]);
  });

  test('takes the fullest of the instances that repeat each other, and none on another clock', async () => {
    const buffers = [
      { events: changed(100, { missed: 5 }).slice(100) },
      { name: 'full', events: EVENTS },
      { name: 'odd', clock: 'counter', events: EVENTS.slice(0, 9) },
    ];
    const trace = await readTrace(traceDat(buffers, form));
    expect(rowsOf(trace)).toEqual(ROWS);
    expect(trace.source.overwritten).toBeUndefined();
    expect(codesOf(trace).sort()).toEqual(['other-clock', 'repeated-instance']);
  });
});

describe('losses', () => {
  test.each([
    [41, 41],
    [true, -1],
  ])('a page that follows %s missed events is a gap', async (missed, count) => {
    for (const machine of [{}, { littleEndian: false }, { littleEndian: false, longBytes: 4 }]) {
      const trace = await read(changed(99, { missed }), { ...machine, options: [stats(EVENTS[99].cpu, 41, 0)] });
      expect(rowsOf(trace, /lost/)).toEqual([`${EVENTS[99].timeNs} cpu${EVENTS[99].cpu} lost ${count}`]);
      expect(trace.source.overwritten).toBeUndefined();
    }
  });

  test("the flag on a CPU's first page, or its overrun count alone, is a buffer that wrapped", async () => {
    expect((await read(changed(0, { missed: 7 }))).source.overwritten).toBe(true);
    expect((await read(EVENTS, { options: [stats(1, 7, 0)] })).source.overwritten).toBe(true);
    const ofAnother = [stats(1, 0, 0), [2, '\nBuffer: other\n\n'], stats(1, 7, 0)];
    expect((await read(EVENTS, { options: ofAnother })).source.overwritten).toBeUndefined();
  });

  test('a buffer that filled leaves its CPU unknown to the end', async () => {
    const trace = await read(EVENTS, { options: [stats(1, 0, 12)] });
    expect(rowsOf(trace, /lost/)).toEqual([`${EVENTS.at(-1).timeNs} cpu1 lost 12`]);
  });

  test('a corrupt chunk costs its own events', async () => {
    const bytes = traceDat([{ events: EVENTS }], { compression: 'zlib' });
    bytes[4096 + 4 + 8 + bytes.readUInt32LE(4100) + 20] ^= 0xff;
    const trace = await readTrace(bytes);
    expect(codesOf(trace)).toEqual(['malformed-records']);
    expect(rowsOf(trace, /lost/)).toHaveLength(1);
    expect(rowsOf(trace).at(-1)).toBe(ROWS.at(-1));
  });

  test('version 6 cut short gives its whole records, and names the CPUs that it lacks', async () => {
    const trace = await readTrace(traceDat([{ events: EVENTS }], { version: 6 }).subarray(0, -6000));
    expect(ROWS).toEqual(expect.arrayContaining(rowsOf(trace, /switch|waking/)));
    expect(rowsOf(trace).filter((row) => row.includes('cpu0'))).toEqual(ROWS.filter((row) => row.includes('cpu0')));
    expect(trace.diagnostics).toMatchObject([{ code: 'truncated', message: expect.stringMatching(/CPU 1\.$/) }]);
  });

  test.each([
    [1_434_970, 2001, /the end of its index/],
    [1_422_000, 1215, /CPU 5-7/],
  ])('compressed version 7 cut to %i bytes is read without its index', async (length, switches, message) => {
    const bytes = gunzipSync(readFileSync(REAL));
    const trace = await readTrace(bytes.subarray(0, length));
    expect(rowsOf(await readTrace(bytes))).toEqual(expect.arrayContaining(rowsOf(trace, /switch/)));
    expect(trace.counts.switches).toBe(switches);
    expect(trace.diagnostics).toMatchObject([{ code: 'truncated', message: expect.stringMatching(message) }]);
  });

  test('plain version 7 cut short has lost its index', async () => {
    await expect(readTrace(traceDat([{ events: EVENTS }]).subarray(0, -6000))).rejects.toThrow(/index is missing/);
  });
});

describe('clocks', () => {
  const retimed = (convert) => expectedRows(EVENTS.map((event) => ({ ...event, timeNs: convert(event.timeNs) })));

  test('offsets move every event', async () => {
    const trace = await read(EVENTS, {
      options: [
        [7, '-1500'],
        [1, '0x5af3107a4000'],
      ],
    });
    expect(rowsOf(trace)).toEqual(retimed((timeNs) => timeNs - 1500n + 0x5af3107a4000n * 1000n));
  });

  test('the rate in the file turns TSC ticks into nanoseconds', async () => {
    const trace = await read(EVENTS, { clock: 'x86-tsc', options: [[14, new Bytes().u32(715827883, 31).u64(0)]] });
    expect(rowsOf(trace)).toEqual(retimed((ticks) => (ticks * 715827883n) >> 31n));
  });

  test.each([6, 7])('ticks of unknown length need a rate (version %i)', async (version) => {
    await expect(read(EVENTS, { version, clock: 'x86-tsc' })).rejects.toThrow(/trace_clock "x86-tsc".*--clock-hz/);
    const trace = await read(EVENTS, { version, clock: 'x86-tsc' }, { clockHz: 2e9 });
    expect(rowsOf(trace)).toEqual(retimed((ticks) => ticks / 2n));
  });
});

test.each([
  ['SDTtZXxKWPN', { 0: 'runnable', 2048: 'runnable', 1: 'sleeping', 130: 'blocked', 1026: 'sleeping', 64: 'dead' }],
  ['SDTtXZPI', { 256: 'runnable', 128: 'sleeping', 64: 'sleeping', 2: 'blocked', 16: 'dead' }],
  ['', { 256: 'runnable', 64: 'sleeping', 32: 'dead' }],
])('states are read by the letters of the format: "%s"', async (letters, states) => {
  const events = Object.keys(states).map((state, index) => switchEvent(YEAR_NS + BigInt(index), 0, 101, state, 0));
  const rows = rowsOf(await read(events, { letters }));
  expect(rows.map((row) => row.split(' ')[6])).toEqual(Object.values(states));
});

test('reads threads, renames, frequencies and hotplug', async () => {
  const events = [
    ['task_newtask', { pid: 7, comm: 'alpha', clone_flags: 0x3d0f00 }],
    ['task_rename', { oldcomm: 'alpha', newcomm: 'omega' }],
    ['cpu_frequency', { state: 1_800_000, cpu_id: 1 }],
    ['cpuhp_enter', { cpu: 1, target: 142, idx: 230 }],
    ['cpuhp_enter', { cpu: 1, target: 0, idx: 142 }],
    ['cpuhp_enter', { cpu: 1, target: 0, idx: 90 }],
    ['cpuhp_enter', { cpu: 1, target: 236, idx: 1 }],
  ].map(([name, fields], index) => ({ timeNs: BigInt(index + 1), cpu: 0, current: 101, name, fields }));
  expect(rowsOf(await read([...events, switchEvent(9n, 0, 101, 1, 0)])).slice(0, -1)).toEqual([
    '1 cpu0 fork 7 alpha of 101 thread',
    '2 cpu0 rename 101 omega',
    '3 cpu1 frequency 1800000',
    '4 cpu1 offline -1',
    '7 cpu1 online -1',
  ]);
});

test('a CPU goes offline and online each time, whichever CPUs log it', async () => {
  const events = [
    [1, { target: 236, idx: 200 }],
    [0, { target: 0, idx: 90 }],
    [1, { target: 236, idx: 1 }],
    [0, { target: 0, idx: 90 }],
    [1, { target: 236, idx: 1 }],
  ].map(([cpu, step], index) => ({ timeNs: BigInt(index + 1), cpu, name: 'cpuhp_enter', fields: { cpu: 2, ...step } }));
  const trace = await read([...events.map((event) => ({ current: 101, ...event })), switchEvent(9n, 0, 101, 1, 0)]);
  expect(rowsOf(trace, /line$/)).toEqual([
    '2 cpu2 offline -1',
    '3 cpu2 online -1',
    '4 cpu2 offline -1',
    '5 cpu2 online -1',
  ]);
});

test('a real capture gives the events that trace-cmd prints from it', async () => {
  const binary = await readTrace(REAL);
  const text = await readTrace('test/fixtures/text/mix/mix.report-raw.txt.gz');
  const withoutContext = (trace) => rowsOf(trace).map((row) => row.replace(/ \w+ to /, ' to '));
  expect(binary.counts).toEqual({ switches: 2001, wakings: 994, wakeups: 994, migrations: 133 });
  expect(withoutContext(binary)).toEqual(withoutContext(text));
  expect(binary.diagnostics).toEqual([]);
});
