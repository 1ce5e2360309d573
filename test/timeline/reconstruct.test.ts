import { describe, expect, it } from 'vitest';
import { createMachine } from '../../src/machine/create.js';
import { diagnostic, movesOf, Recording, runsOf, US, wakesOf, windowsOf } from './recording.js';

describe('waits', () => {
  it('start at sched_wakeup, or at sched_waking where there is none', () => {
    const woken = () => new Recording().waking(0, 0, 7, 0);
    expect(runsOf(woken().wakeup(4, 0, 7, 0).run(10, 20, 0, 7).timeline(), 7)).toEqual(['0 4 10 20 Slept']);
    expect(runsOf(woken().run(10, 20, 0, 7, 'D').timeline(), 7)).toEqual(['0 0 10 20 Blocked']);
  });

  it('start at sched_wakeup for a task that is moved as it wakes', () => {
    const timeline = new Recording()
      .waking(0, 0, 7, 0)
      .migrate(1, 0, 7, 0, 1)
      .wakeup(4, 1, 7, 1)
      .run(10, 20, 1, 7)
      .timeline();
    expect([runsOf(timeline, 7), movesOf(timeline)]).toEqual([['1 4 10 20 Slept'], ['7 0>1 Wake']]);
  });

  it('are unknown after a sleep in a trace without wake-ups, and known after a preemption', () => {
    const timeline = new Recording().run(0, 10, 0, 7).run(20, 30, 0, 7, 'R').run(35, 40, 0, 7).timeline();
    expect(runsOf(timeline, 7).slice(1)).toEqual(['0 20 20 30 Preempted UnknownWait', '0 30 35 40 Slept']);
    expect(diagnostic(timeline, 'no-wakers').message).toMatch(/no wake-up events/);
  });

  it('are not restarted by a wake-up of a preempted task', () => {
    const timeline = new Recording()
      .run(0, 10, 0, 7, 'R')
      .waking(12, 1, 7, 0)
      .wakeup(13, 1, 7, 0)
      .run(20, 30, 0, 7)
      .timeline();
    expect(runsOf(timeline, 7)[1]).toBe('0 10 20 30 Slept');
    expect(wakesOf(timeline)).toMatchObject([{ runsAt: undefined }]);
  });
});

describe('a wake-up before the sleep', () => {
  const racing = () => new Recording().switch(0, 0, 0, 'R', 5).switch(0, 1, 0, 'R', 7).waking(8, 0, 7, 1);

  it('ends that sleep, without sched_wakeup too', () => {
    const timeline = racing().switch(10, 1, 7, 'S', 0).run(15, 20, 1, 7).timeline();
    expect(runsOf(timeline, 7)[1]).toBe('1 10 15 20 Slept');
    expect(wakesOf(timeline)).toMatchObject([{ waker: 5, cause: 'Task', runsAt: 15 }]);
  });

  it('gives way to a later one', () => {
    const timeline = racing().switch(10, 1, 7, 'S', 0).waking(50, 1, 7, 1).run(55, 60, 1, 7).timeline();
    expect(wakesOf(timeline).map(({ runsAt }) => runsAt)).toEqual([undefined, 55]);
  });

  it('is used up if the task stays on its CPU', () => {
    const timeline = racing().wakeup(9, 0, 7, 1).switch(10, 1, 7, 'S', 0).run(500, 600, 1, 7).timeline();
    expect(runsOf(timeline, 7)[1]).toBe('1 500 500 600 Slept UnknownWait');
  });
});

describe('wakers', () => {
  it.each([
    ['Task', 5, 'Task'],
    ['HardIrq', 5, 'Interrupt'],
    ['SoftIrq', 5, 'SoftIrq'],
    ['Unknown', 5, 'Unflagged'],
    ['SoftIrq', 0, 'Interrupt'],
    ['Unknown', 0, 'Interrupt'],
  ])('context %s on task %i is %s', (context, tid, cause) => {
    const timeline = new Recording().switch(0, 0, 4, 'S', tid).waking(5, 0, 7, 1, context).run(9, 20, 1, 7).timeline();
    expect(wakesOf(timeline)).toMatchObject([{ cause, waker: tid || undefined }]);
  });

  it('are known from sched_wakeup alone only where the waker logged it', () => {
    const timeline = new Recording()
      .switch(0, 0, 0, 'R', 5)
      .wakeup(1, 0, 7, 1)
      .wakeup(2, 0, 8, 0, 'HardIrq')
      .timeline();
    expect(wakesOf(timeline).map(({ cause }) => cause)).toEqual(['Task', 'Unknown']);
  });

  it('follow the switches where the events give a tid of another namespace', () => {
    const recording = new Recording().switch(0, 0, 0, 'R', 5000).with(({ current }) => current.fill(3));
    const timeline = recording.waking(5, 0, 7, 0).switch(9, 0, 5000, 'S', 7).timeline();
    expect(timeline.tasks.map(({ tid }) => tid)).toEqual([5000, 7]);
    expect(wakesOf(timeline)[0].waker).toBe(5000);
    expect(timeline.diagnostics).toEqual([]);
  });
});

describe('migrations', () => {
  const names = { 30: 'migration/0' };
  const queued = () => new Recording(names).switch(0, 0, 7, 'R', 5).switch(0, 1, 0, 'R', 6).waking(0, 2, 9, 2);

  it('tell a pull by a CPU that is about to idle from one by a busy CPU', () => {
    const pulled = (state) => queued().migrate(10, 1, 7, 0, 1).switch(12, 1, 6, state, 7).timeline();
    expect(movesOf(pulled('S'))).toEqual(['7 0>1 IdlePull']);
    expect(movesOf(pulled('R'))).toEqual(['7 0>1 Balance']);
    expect(runsOf(pulled('S'), 7)[1]).toBe('0>1 0 12 12 Cut');
  });

  it('are active where a stopper thread makes them, logged or not', () => {
    const stopped = () => new Recording(names).switch(0, 0, 7, 'R', 30);
    expect(movesOf(stopped().migrate(2, 0, 7, 0, 1).run(5, 9, 1, 7).timeline())).toEqual(['7 0>1 Active']);
    expect(movesOf(stopped().run(5, 9, 1, 7).timeline())).toEqual(['7 0>1 Active']);
  });

  it('that are only shown are found, in order of time', () => {
    const timeline = queued().run(1, 2, 3, 8).waking(5, 0, 8, 3).switch(7, 1, 6, 'S', 7).run(9, 12, 4, 8).timeline();
    expect(movesOf(timeline)).toEqual(['8 3>4 Wake', '7 0>1 IdlePull']);
    expect(runsOf(timeline, 8)[1]).toBe('4 5 9 12 Slept');
  });

  it('without sched_wakeup, tell a placement beside the waker from a pull as it sleeps', () => {
    const moved = (us) => queued().waking(10, 1, 8, 0).migrate(us, 1, 8, 0, 1).switch(100, 1, 6, 'S', 8).timeline();
    expect(movesOf(moved(11))).toEqual(['8 0>1 Wake']);
    expect(movesOf(moved(98))).toEqual(['8 0>1 IdlePull']);
    expect(runsOf(moved(98), 8)).toEqual(['0>1 10 100 100 Cut']);
  });

  it('of a sleeping task, as Linux 6.12 makes them, leave it asleep', () => {
    const timeline = new Recording()
      .run(0, 5, 0, 7)
      .migrate(10, 1, 7, 0, 1)
      .waking(90, 1, 7, 1)
      .run(95, 99, 1, 7)
      .timeline();
    expect(movesOf(timeline)).toEqual(['7 0>1 Wake']);
    expect(runsOf(timeline, 7)[1]).toBe('1 90 95 99 Slept');
  });

  it.each([true, false])("leave out a fork's placement (fork event: %s)", (hasFork) => {
    const recording = new Recording().switch(0, 0, 0, 'R', 5);
    if (hasFork) recording.fork(1, 0, 7);
    const timeline = recording.migrate(2, 0, 7, 0, 1).wake('WakeupNew', 3, 0, 7, 1).run(5, 9, 1, 7).timeline();
    expect(movesOf(timeline)).toEqual([]);
    expect(runsOf(timeline, 7)).toEqual(['1 3 5 9 Slept']);
    expect(wakesOf(timeline)).toMatchObject([{ tid: 7, waker: 5, cause: 'Fork', runsAt: 5 }]);
  });
});

describe('lives', () => {
  const parent = (source) => new Recording({}, source).switch(0, 0, 0, 'R', 5);

  it('begin once for both fork events, and a thread joins its process', () => {
    const timeline = parent()
      .fork(1, 0, 7, true)
      .fork(1, 0, 7)
      .wake('WakeupNew', 2, 0, 7, 0)
      .note('process', 9, 0, 5, 4)
      .timeline();
    expect(timeline.tasks).toMatchObject([{ tgid: 4 }, { tid: 7, tgid: 4, parent: 0, startNs: US }]);
    expect(timeline.wakes.length).toBe(1);
  });

  it('go on through a rename and a change of priority', () => {
    const recording = new Recording()
      .run(0, 5, 0, 7)
      .with((own) => Object.assign(own, { names: { 7: 'new' }, priorities: { 7: 110 } }));
    const timeline = recording.run(8, 9, 0, 7).timeline();
    expect(timeline.tasks).toMatchObject([{ name: 'new', priority: 120 }]);
    expect(timeline.priorities).toEqual([{ timeNs: 8 * US, task: 0, priority: 110 }]);
  });

  it('end with sched_process_exit and the last switch, whatever its state', () => {
    const timeline = parent()
      .note('exit', 3, 0, 5, -1)
      .switch(4, 0, 5, 'D', 0)
      .run(6, 8, 0, 5)
      .run(9, 20, 0, 6)
      .timeline();
    expect(runsOf(timeline, 5).map((run) => run.split(' ')[4])).toEqual(['Blocked', 'Exited']);
    expect(timeline.tasks[0]).toMatchObject({ exited: true, endNs: 8 * US });
  });

  it('are new after a death, or at a fork whose earlier exit was lost', () => {
    const reborn = new Recording().run(0, 5, 0, 7, 'X').run(8, 9, 0, 7).timeline();
    const forked = parent().run(1, 5, 1, 7).fork(8, 0, 7).timeline();
    for (const timeline of [reborn, forked]) {
      expect(timeline.tasks.filter(({ tid }) => tid === 7).map(({ exited }) => exited)).toEqual([true, false]);
      expect(diagnostic(timeline, 'tid-reused').count).toBe(1);
    }
  });

  it('go on where a parked thread is printed as dead', () => {
    const timeline = parent().fork(1, 0, 9).run(2, 5, 1, 7, 'X').run(8, 9, 1, 7).timeline();
    expect(timeline.tasks.filter(({ tid }) => tid === 7)).toMatchObject([{ exited: false }]);
  });

  it.each([true, false])(
    "follow a thread's exec to its leader's tid (switched out before the event: %s)",
    (isEarly) => {
      const recording = parent().fork(1, 0, 7, true).switch(2, 1, 0, 'R', 7).switch(3, 0, 5, 'X', 0);
      if (isEarly) recording.switch(4, 1, 5, 'R', 0).switch(5, 1, 0, 'R', 5);
      const timeline = recording.note('exec', 6, 1, 5, 7).switch(9, 1, 5, 'S', 0).timeline();
      expect(timeline.tasks).toMatchObject([
        { tid: 5, exited: true },
        { tid: 5, parent: 0, exited: false, endNs: 9 * US },
      ]);
      expect(timeline.execs).toEqual([{ timeNs: 6 * US, task: 1 }]);
      expect(diagnostic(timeline, 'broken-chain')).toBeUndefined();
    },
  );

  it('take recorded facts, pass them on at a fork, and lose an affinity that their runs contradict', () => {
    const tasks = [
      { tid: 5, affinity: [0, 1], cgroup: '/a' },
      { tid: 99, name: 'never runs' },
    ];
    const timeline = parent({ tasks }).fork(1, 0, 7).fork(2, 0, 8).run(3, 4, 1, 7).run(3, 4, 2, 8).timeline();
    expect(timeline.tasks.map(({ affinity, cgroup }) => [affinity, cgroup])).toEqual([
      [[0, 1], '/a'],
      [[0, 1], '/a'],
      [undefined, '/a'],
    ]);
    expect(diagnostic(timeline, 'affinity-changed').count).toBe(1);
  });

  it('keep an affinity that they took on as they started', () => {
    const pinned = (us) =>
      parent({ tasks: [{ tid: 7, affinity: [2] }] })
        .fork(1, 0, 7)
        .run(2, us, 1, 7, 'R')
        .run(90_000, 99_000, 2, 7)
        .timeline();
    expect([pinned(900).tasks[1].affinity, pinned(80_000).tasks[1].affinity]).toEqual([[2], undefined]);
  });

  it("keep it without a parent too, as a recorder's command has none", () => {
    const recording = new Recording({}, { tasks: [{ tid: 7, affinity: [2] }] });
    expect(recording.run(2, 900, 1, 7, 'R').run(1000, 9000, 2, 7).timeline().tasks[0].affinity).toEqual([2]);
  });

  it('are found by the largest tids', () => {
    const timeline = new Recording()
      .run(0, 1, 0, 7)
      .run(2, 3, 0, 2 ** 31 - 1)
      .run(4, 5, 0, 70_000)
      .run(6, 7, 0, 7)
      .run(8, 9, 0, 2 ** 31 - 1)
      .timeline();
    expect(timeline.tasks).toHaveLength(3);
  });
});

describe('the edges of a capture', () => {
  it('cut runs and waits', () => {
    const timeline = new Recording().waking(0, 1, 9, 1).switch(10, 0, 7, 'R', 8).run(15, 30, 1, 9).timeline();
    expect(runsOf(timeline, 7)).toEqual(['0 0 0 10 Preempted CutStart UnknownWait', '0 10 30 30 Cut NeverRan']);
    expect(runsOf(timeline, 8)).toEqual(['0 10 10 30 Cut UnknownWait']);
    expect(windowsOf(timeline, 0)).toEqual([[0, 30]]);
  });

  it('keep a task that never switches, seen only as the current task', () => {
    const recording = new Recording().run(0, 50, 0, 7).with(({ current }) => current.push(8));
    const timeline = recording.waking(20, 1, 9, 0, 'HardIrq').timeline();
    expect(runsOf(timeline, 8)).toEqual(['1 0 0 50 Cut CutStart UnknownWait']);
  });

  it("take the recorder's word for CPUs without events", () => {
    const machine = createMachine({ cpus: [0, 1, 2].map((id) => ({ id, speed: 1 })) });
    const tasks = [
      { tid: 8, name: 'hog', runnableOn: 1 },
      { tid: 9, runnableOn: 0 },
    ];
    const timeline = new Recording({}, { machine, tasks })
      .waking(0, 0, 7, 0)
      .run(5, 20, 0, 7)
      .run(20, 50, 0, 9)
      .timeline();
    expect(runsOf(timeline, 8)).toEqual(['1 0 0 50 Cut CutStart UnknownWait']);
    expect(runsOf(timeline, 9)).toEqual(['0 0 20 50 Slept CutWait']);
    expect(windowsOf(timeline, 2)).toEqual([[0, 50]]);
  });

  it('are not damaged by a recorder that starts and stops one CPU at a time', () => {
    const started = new Recording().switch(0, 0, 7, 'R', 0).switch(10, 1, 7, 'S', 0).waking(11, 0, 7, 0);
    const timeline = started.switch(20, 0, 0, 'R', 7).switch(30, 1, 0, 'R', 7).timeline();
    expect(timeline.diagnostics).toEqual([]);
    expect(windowsOf(timeline, 0)).toEqual([[0, 20]]);
  });

  it('are not moved by names and frequencies, which hold from the start', () => {
    const timeline = new Recording()
      .note('frequency', 0, 0, 800)
      .note('rename', 0, 0, 3, -1)
      .run(10, 20, 0, 7)
      .timeline();
    expect(timeline).toMatchObject({ startNs: 10 * US, frequencies: [{ timeNs: 10 * US, cpu: 0, frequencyKhz: 800 }] });
    expect(timeline.tasks).toHaveLength(1);
  });
});

describe('damage', () => {
  it('bills a gap to nobody, and doubts the waits that span it', () => {
    const before = new Recording().switch(0, 0, 8, 'R', 7).waking(10, 0, 9, 1).note('lost', 90, 0, 57);
    const timeline = before.switch(100, 0, 6, 'S', 8).switch(110, 0, 8, 'S', 0).timeline();
    expect(runsOf(timeline, 7)).toEqual(['0 0 0 10 Cut UnknownWait']);
    expect(runsOf(timeline, 6)).toEqual(['0 100 100 100 Slept CutStart UnknownWait']);
    expect(runsOf(timeline, 8)[1]).toBe('0 100 100 110 Slept UnknownWait');
    expect(windowsOf(timeline, 0)).toEqual([
      [0, 10],
      [100, 110],
    ]);
    expect(timeline.diagnostics).toMatchObject([{ code: 'lost-events', count: 57 }]);
  });

  it('finds a broken chain at the first event that shows it', () => {
    const recording = new Recording().switch(0, 0, 0, 'R', 7).with(({ current }) => current.fill(8));
    const timeline = recording.waking(40, 0, 9, 0).switch(50, 0, 8, 'S', 9).timeline();
    expect(runsOf(timeline, 8)).toEqual(['0 40 40 50 Slept CutStart UnknownWait']);
    expect(wakesOf(timeline)[0].waker).toBe(8);
    expect(timeline.diagnostics).toMatchObject([{ code: 'broken-chain', count: 1 }]);
  });

  it('tells skewed clocks from a lost switch by the length of the overlap', () => {
    const overlapping = (us) =>
      new Recording().switch(0, 0, 0, 'R', 7).run(10, 20, 1, 7).switch(us, 0, 7, 'S', 0).timeline();
    expect(overlapping(14).diagnostics[0]).toMatchObject({ code: 'clock-skew' });
    expect(runsOf(overlapping(14), 7)[0]).toBe('0 0 0 10 Slept UnknownWait');
    expect(overlapping(1e6).diagnostics[0]).toMatchObject({ code: 'broken-chain' });
  });

  it('takes an overlap for a loss where events are known to be lost', () => {
    const overlapping = new Recording().switch(0, 0, 0, 'R', 7).run(10, 20, 1, 7).switch(1300, 0, 7, 'S', 0);
    const timeline = overlapping.note('lost', 2000, 1, 9).timeline();
    expect(diagnostic(timeline, 'clock-skew')).toBeUndefined();
    expect(diagnostic(timeline, 'broken-chain').message).toMatch(/task 7, which has run elsewhere/);
  });

  it('keeps the waker of a run that is stamped before its wake-up', () => {
    const early = new Recording().switch(0, 0, 0, 'R', 5).run(0, 5, 1, 7).switch(50, 1, 0, 'R', 7);
    const timeline = early.waking(53, 0, 7, 1).switch(90, 1, 7, 'S', 0).timeline();
    expect(wakesOf(timeline)).toMatchObject([{ waker: 5, runsAt: 50 }]);
    expect(diagnostic(timeline, 'clock-skew').message).toMatch(/task 7 runs on CPU 1 3.00 us before CPU 0 wakes it/);
  });

  it('takes a sched_wakeup after the run began for skew, and events of one timestamp for none', () => {
    const woken = (us) => new Recording().waking(0, 0, 7, 1).switch(5, 1, 0, 'R', 7).wakeup(us, 0, 7, 1).timeline();
    expect([wakesOf(woken(6)).length, woken(6).diagnostics[0].code, woken(5).diagnostics]).toEqual([
      1,
      'clock-skew',
      [],
    ]);
    const tied = new Recording().switch(0, 0, 0, 'R', 7).switch(9, 1, 0, 'R', 7).switch(9, 0, 7, 'R', 0).timeline();
    expect([runsOf(tied, 7)[0], diagnostic(tied, 'clock-skew')]).toEqual(['0 0 0 9 Preempted UnknownWait', undefined]);
  });

  it('knows nothing of a CPU while it is offline', () => {
    const down = new Recording().run(0, 10, 1, 7).note('hotplug', 5, 1, false);
    const timeline = down.run(60, 70, 1, 7).note('hotplug', 75, 1, true).run(0, 100, 0, 8).timeline();
    expect(windowsOf(timeline, 1)).toEqual([
      [0, 10],
      [60, 70],
      [75, 100],
    ]);
    expect(diagnostic(timeline, 'cpu-offline').count).toBe(1);
  });

  it('knows nothing of a CPU before it comes online', () => {
    const timeline = new Recording().run(0, 100, 0, 8).note('hotplug', 40, 1, true).run(60, 70, 1, 7).timeline();
    expect(windowsOf(timeline, 1)).toEqual([[60, 100]]);
    expect(diagnostic(timeline, 'cpu-offline')).toBeDefined();
  });
});

describe('a window', () => {
  const recording = () =>
    new Recording()
      .run(0, 5, 2, 4, 'X')
      .switch(0, 0, 7, 'R', 8)
      .migrate(10, 1, 7, 0, 1)
      .switch(0, 1, 0, 'R', 9)
      .switch(40, 1, 9, 'R', 7)
      .migrate(70, 2, 9, 1, 2)
      .run(80, 100, 2, 9, 'X')
      .note('frequency', 3, 0, 500)
      .note('frequency', 6, 0, 900);

  it('is what a recording of that stretch would hold', () => {
    const timeline = recording().timeline({ fromNs: 20 * US, toNs: 60 * US });
    expect(timeline.tasks.map(({ tid, exited }) => [tid, exited])).toEqual([
      [7, false],
      [8, false],
      [9, false],
    ]);
    expect(runsOf(timeline, 7)).toEqual(['1 20 40 60 Cut CutWait']);
    expect(runsOf(timeline, 9)).toEqual(['1 20 20 40 Preempted CutStart UnknownWait', '1 40 60 60 Cut NeverRan']);
    expect(movesOf(timeline)).toEqual([]);
    expect(timeline.frequencies).toEqual([{ timeNs: 20 * US, cpu: 0, frequencyKhz: 900 }]);
  });

  it('must be the right way round, and inside the capture', () => {
    expect(() => recording().timeline({ fromNs: 5, toNs: 5 })).toThrow(/--to must be later/);
    expect(() => recording().timeline({ fromNs: 1e9 })).toThrow(/only 100 us long/);
  });
});

describe.each(['waking', 'wakeup'])('a task with a second %s and no run', (kind) => {
  const busy = (source) => new Recording({}, source).switch(0, 0, 0, 'R', 8);
  const woken = (recording, ...times) => times.reduce((sum, us) => sum[kind](us, 0, 7, 1), recording);
  const ended = (recording) => recording.switch(100_000, 0, 8, 'S', 0).timeline();

  it('shows that its CPU stopped logging', () => {
    const timeline = ended(woken(busy().run(10, 20, 1, 7), 30_000, 40_000, 50_000));
    expect(diagnostic(timeline, 'broken-chain')).toMatchObject({ count: 1, message: expect.stringMatching(/CPU 1/) });
    expect(windowsOf(timeline, 1)).toEqual([[0, 20]]);
    expect(runsOf(timeline, 7)).toHaveLength(1);
  });

  it('shows that its CPU began to log late', () => {
    const timeline = ended(woken(busy(), 30_000, 40_000).switch(60_000, 1, 9, 'S', 0));
    expect(diagnostic(timeline, 'broken-chain').count).toBe(1);
    expect(windowsOf(timeline, 1)).toEqual([[60_000, 100_000]]);
    expect(runsOf(timeline, 9)[0]).toMatch(/^1 60000 60000 60000/);
  });

  it.each([
    ['as the recorder starts', () => woken(busy(), 1000, 2000)],
    ['as the recorder stops', () => woken(busy().run(10, 20, 1, 7), 95_000, 96_000)],
    ['where one wake-up is logged twice', () => woken(busy(), 30_000, 30_002)],
    ['where the buffer is known to have wrapped', () => woken(busy({ overwritten: true }), 30_000, 40_000)],
    ['where the loss is marked', () => woken(busy(), 30_000, 40_000).note('lost', 50_000, 1, 9)],
  ])('is no broken chain %s', (_, make) => {
    expect(diagnostic(ended(make()), 'broken-chain')).toBeUndefined();
  });
});
