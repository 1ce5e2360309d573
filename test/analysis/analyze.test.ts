import { describe, expect, it } from 'vitest';
import { analyzeTimeline } from '../../src/analysis/analyze.js';
import { createMachine } from '../../src/machine/create.js';
import { inlineMachine } from '../../src/machine/inline.js';
import { Recording } from '../timeline/recording.js';

const MS = 1e6;
// CPUs 0 and 1 are normal cores, 2 and 3 speed cores.
const MACHINE = inlineMachine('2x0.5,2x1');

/** A capture that covers every CPU of the machine. */
const on = (machine = MACHINE, tasks = [], names = {}) => new Recording(names, { machine, tasks });
const analyze = (recording, options) =>
  analyzeTimeline(recording.timeline(), recording.builder.source.machine, options);
const faultOf = (recording, kind) => analyze(recording).faults.find((fault) => fault.kind === kind);

describe('usage', () => {
  const recording = () =>
    on()
      .note('process', 0, 0, 8, 7)
      .waking(0, 0, 7, 0)
      .run(10, 110, 0, 7, 'R')
      .run(140, 200, 2, 7)
      .waking(150, 1, 8, 1)
      .run(200, 300, 1, 8)
      .switch(250, 3, 9, 'S', 0);

  it('adds up by task, process, CPU and class', () => {
    const { tasks, processes, cpus, classes, total } = analyze(recording());
    expect(tasks).toMatchObject([
      { tid: 9, runtimeNs: 0, cutNs: 250e3, wait: { count: 0 } },
      { tid: 7, runtimeNs: 160e3, runs: 2, migrations: 1, wait: { count: 2, meanNs: 20e3, p50Ns: 20e3, maxNs: 30e3 } },
      { tid: 8, tgid: 7, runtimeNs: 100e3 },
    ]);
    expect(processes[0]).toMatchObject({
      name: 't7',
      tasks: 2,
      runtimeNs: 260e3,
      wait: { p50Ns: 30e3, p99Ns: 49_600 },
    });
    expect(cpus[2]).toMatchObject({ busyNs: 60e3, idleNs: 240e3, unknownNs: 0, migrations: 1 });
    expect(classes[1]).toMatchObject({ cpus: [0, 1], runtimeNs: 200e3, wait: { totalNs: 60e3 } });
    expect(total.migrationKinds).toEqual({ wake: 0, idlePull: 1, balance: 0, active: 0 });
  });

  it('covers the chosen tasks, while a CPU stays busy with the others', () => {
    const { total, cpus } = analyze(recording(), { chosen: [0] });
    expect(total).toMatchObject({ tasks: 1, runtimeNs: 160e3, cutNs: 0 });
    expect(cpus[1]).toMatchObject({ runtimeNs: 0, busyNs: 100e3 });
  });

  it('keeps apart two processes with one reused tgid', () => {
    expect(analyze(on().run(0, 5, 0, 7, 'X').run(6, 9, 0, 7)).processes).toHaveLength(2);
  });
});

describe('CPU-bound work', () => {
  const share = (recording, options) => analyze(recording, options).total;

  it('is a long burst, across preemptions and by the work done', () => {
    const burst = (cpu) => on().run(0, 2000, cpu, 7, 'R').run(3000, 5000, cpu, 7).run(50_000, 51_000, cpu, 7);
    expect(share(burst(2))).toMatchObject({ cpuBoundNs: 4 * MS, normalCoreShare: 0 });
    expect(share(burst(0))).toMatchObject({ cpuBoundNs: 0, normalCoreShare: null });
    expect(share(burst(0), { cpuBoundNs: MS })).toMatchObject({ cpuBoundNs: 4 * MS, normalCoreShare: 1 });
  });

  it('is also that of a task which hardly sleeps', () => {
    const recording = on();
    for (let us = 0; us < 10_000; us += 1000) recording.run(us, us + 900, 2, 7);
    expect(share(recording).cpuBoundNs).toBe(9 * MS);
  });
});

describe('idle speed cores', () => {
  const slow = (...where) => on(...where).run(0, 20_000, 0, 7);
  const idleMs = (recording) => analyze(recording).total.idleSpeedCoreNs / MS;

  it('count once for each task that could use one', () => {
    expect(idleMs(slow())).toBe(20);
    expect(idleMs(slow().run(0, 10_000, 1, 8))).toBe(30);
    expect(idleMs(slow().run(0, 10_000, 1, 8).run(0, 20_000, 2, 9))).toBe(20);
    expect(idleMs(slow().run(0, 15_000, 2, 8).run(0, 12_000, 3, 9))).toBe(8);
  });

  it('count beside a wait, and name the worst stretch', () => {
    const recording = on()
      .switch(0, 2, 0, 'R', 7)
      .switch(5000, 2, 7, 'R', 8)
      .switch(9000, 2, 8, 'S', 7)
      .switch(12_000, 2, 7, 'S', 0);
    expect(analyze(recording).total).toMatchObject({ idleWhileWaitingNs: 4 * MS, idleWhileOnNormalNs: 0 });
    expect(faultOf(recording, 'idle-speed-core').worst).toMatchObject([
      { tid: 7, atNs: 5 * MS, costNs: 4 * MS, fromCpu: 2, toCpu: 3 },
    ]);
  });

  it('heed affinity, recorded or evident from the name', () => {
    expect(idleMs(slow(MACHINE, [{ tid: 7, affinity: [0, 1] }]))).toBe(0);
    expect(idleMs(slow(MACHINE, [{ tid: 7, affinity: [0, 3] }]).run(0, 15_000, 3, 8))).toBe(5);
    expect(idleMs(slow(MACHINE, [], { 7: 'kworker/0:1' }))).toBe(0);
  });

  it('leave out a CPU whose sibling is busy', () => {
    const smt = createMachine({
      cpus: [
        { id: 0, speed: 0.5 },
        { id: 2, speed: 1, core: 9 },
        { id: 3, speed: 1, core: 9 },
      ],
    });
    expect(idleMs(slow(smt).run(0, 15_000, 2, 8))).toBe(5);
  });

  it('leave out CPUs that are offline, unrecorded or before a wrapped buffer begins', () => {
    expect(idleMs(slow().run(0, 1000, 2, 8).note('hotplug', 4000, 2, false).run(0, 20_000, 3, 9))).toBe(3);
    const unrecorded = analyzeTimeline(new Recording().run(0, 20_000, 0, 7).timeline(), MACHINE);
    expect(unrecorded.total.idleSpeedCoreNs).toBe(0);
    expect(unrecorded.diagnostics).toContainEqual(expect.objectContaining({ code: 'silent-cpus', count: 3 }));
    const wrapped = new Recording({}, { overwritten: true })
      .run(0, 20_000, 0, 7)
      .run(0, 1, 3, 8)
      .run(14_000, 14_000, 2, 9);
    expect(analyzeTimeline(wrapped.timeline(), MACHINE).total).toMatchObject({
      idleSpeedCoreNs: 6 * MS,
      runtimeNs: 20_001e3,
    });
  });
});

describe("the paper's faults", () => {
  /** Normal core 0 pulls CPU-bound task 7 from speed core 2, where `other` has taken over. */
  const demoted = (otherUs, ...where) =>
    on(...where)
      .switch(0, 2, 0, 'R', 7)
      .switch(5000, 2, 7, 'R', 8)
      .migrate(5100, 0, 7, 2, 0)
      .run(5200, 15_200, 0, 7)
      .switch(5000 + otherUs, 2, 8, 'S', 0);

  it('a CPU-bound task moved off a speed core while an IO-bound one stays', () => {
    expect(faultOf(demoted(500), 'cpu-bound-demoted')).toMatchObject({
      count: 1,
      worst: [{ tid: 7, atNs: 5.1 * MS, costNs: 10 * MS, fromCpu: 2, toCpu: 0, other: { tid: 8 } }],
    });
  });

  it('but not if the other is CPU-bound too, has left, or could not have gone', () => {
    for (const recording of [demoted(9000), demoted(50), demoted(500, MACHINE, [{ tid: 8, affinity: [2] }])]) {
      expect(faultOf(recording, 'cpu-bound-demoted').count).toBe(0);
    }
  });

  it('a task pulled back within a cycle', () => {
    const pulled = (backUs, to) => on().run(0, 10, 2, 7, 'R').migrate(20, 0, 7, 2, 0).migrate(backUs, to, 7, 0, to);
    expect(faultOf(pulled(30_000, 3), 'back-and-forth').worst).toMatchObject([
      { tid: 7, count: 1, fromCpu: 2, toCpu: 0 },
    ]);
    expect(faultOf(pulled(30_000, 1), 'back-and-forth').count).toBe(0);
    expect(faultOf(pulled(300_000, 2), 'back-and-forth').count).toBe(0);
  });

  it('a speed core that pulls again and again, several tasks at once being one pull', () => {
    const recording = on().waking(0, 3, 9, 3);
    for (const [tid, us] of [
      [10, 100],
      [11, 101],
      [12, 20_000],
      [13, 40_000],
      [14, 500_000],
    ]) {
      recording.run(tid, tid + 1, 0, tid, 'R').migrate(us, 2, tid, 0, 2);
    }
    expect(faultOf(recording, 'repeated-idle-pulls')).toMatchObject({
      count: 2,
      worst: [{ tid: 10, toCpu: 2, durationNs: 39.9 * MS }],
    });
  });

  it('threads of one process on unlike cores at once', () => {
    const threads = (tgid) => on().note('process', 0, 0, 8, tgid).run(0, 10_000, 0, 7).run(4000, 20_000, 2, 8);
    expect(faultOf(threads(7), 'split-process').worst).toMatchObject([
      { tid: 7, other: { tid: 8 }, atNs: 4 * MS, costNs: 6 * MS },
    ]);
    expect(faultOf(threads(8), 'split-process').count).toBe(0);
  });

  it('moves between nodes', () => {
    const numa = createMachine({ cpus: [0, 1, 2].map((id) => ({ id, speed: 1, node: id >> 1 })) });
    const recording = on(numa).run(0, 1, 0, 7).run(2, 3, 1, 7).run(4, 5, 2, 7).run(6, 7, 0, 7);
    expect(faultOf(recording, 'cross-node')).toMatchObject({ count: 2, worst: [{ fromCpu: 1, toCpu: 2 }] });
  });
});
