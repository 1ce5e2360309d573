import { buildTimeline } from '../../src/timeline/reconstruct.js';
import { MigrationKind, RunEnd, RunFlag, WakeCause } from '../../src/timeline/tables.js';
import { TraceBuilder } from '../../src/trace/builder.js';
import { EventContext, EventKind, SwitchState } from '../../src/trace/events.js';

export const US = 1e3;
const STATES = { R: SwitchState.Runnable, S: SwitchState.Sleeping, D: SwitchState.Blocked, X: SwitchState.Dead };

/** Writes events as the kernel would, at times in microseconds. It keeps each CPU's current task for them. */
export class Recording {
  builder = new TraceBuilder();
  current = [];
  priorities = {};

  constructor(names = {}, source = {}) {
    this.names = names;
    Object.assign(this.builder.source, source);
  }

  name(tid) {
    return this.builder.intern(this.names[tid] ?? `t${tid}`);
  }

  /** The arguments that every event about a task has after its time and CPU. */
  about(cpu, context, tid) {
    return [EventContext[context], this.current[cpu] ?? 0, tid, this.name(tid), this.priorities[tid] ?? 120];
  }

  switch(us, cpu, prev, state, next) {
    const [from, to] = [prev, next].map((tid) => [tid, this.name(tid), this.priorities[tid] ?? 120]);
    this.builder.switch(us * US, cpu, ...from, STATES[state], ...to);
    this.current[cpu] = next;
    return this;
  }

  /** One whole run between two idle spells. */
  run(fromUs, toUs, cpu, tid, state = 'S') {
    return this.switch(fromUs, cpu, 0, 'R', tid).switch(toUs, cpu, tid, state, 0);
  }

  wake(kind, us, cpu, tid, target, context = 'Task') {
    this.builder.wake(EventKind[kind], us * US, cpu, ...this.about(cpu, context, tid), target);
    return this;
  }

  waking(...event) {
    return this.wake('Waking', ...event);
  }

  wakeup(...event) {
    return this.wake('Wakeup', ...event);
  }

  migrate(us, cpu, tid, from, to) {
    this.builder.migrate(us * US, cpu, ...this.about(cpu, 'Task', tid), from, to);
    return this;
  }

  fork(us, cpu, tid, thread = false) {
    const parent = this.current[cpu];
    this.builder.fork(us * US, cpu, parent, this.name(parent), tid, this.name(tid), thread);
    return this;
  }

  /** Any other method of the builder, such as `lost` or `exit`. */
  note(method, us, ...rest) {
    this.builder[method](us * US, ...rest);
    return this;
  }

  with(change) {
    change(this);
    return this;
  }

  trace() {
    return this.builder.finish('test');
  }

  timeline(window) {
    return buildTimeline(this.trace(), window);
  }
}

const nameOf = (values, value) => Object.keys(values).find((key) => values[key] === value);
const rowsOf = ({ length }) => Array.from({ length }, (_, row) => row);

/** A tid's runs as `cpu ready start end ending flags`, where `1>2` is a wait that began on CPU 1. */
export function runsOf({ tasks, runs }, tid) {
  return rowsOf(runs)
    .filter((row) => tasks[runs.task[row]].tid === tid)
    .map((row) =>
      [
        runs.readyCpu[row] === runs.cpu[row] ? runs.cpu[row] : `${runs.readyCpu[row]}>${runs.cpu[row]}`,
        ...[runs.readyNs, runs.startNs, runs.endNs].map((column) => column[row] / US),
        nameOf(RunEnd, runs.end[row]),
        ...Object.values(RunFlag).filter((flag) => typeof flag === 'string' && runs.flags[row] & RunFlag[flag]),
      ].join(' '),
    );
}

export function wakesOf({ tasks, runs, wakes }) {
  return rowsOf(wakes).map((row) => ({
    tid: tasks[wakes.task[row]].tid,
    waker: tasks[wakes.waker[row]]?.tid,
    cause: nameOf(WakeCause, wakes.cause[row]),
    runsAt: wakes.run[row] < 0 ? undefined : runs.startNs[wakes.run[row]] / US,
    ranOn: runs.readyCpu[wakes.run[row]],
  }));
}

export function movesOf({ tasks, migrations: { task, fromCpu, toCpu, kind, length } }) {
  return rowsOf({ length }).map(
    (row) => `${tasks[task[row]].tid} ${fromCpu[row]}>${toCpu[row]} ${nameOf(MigrationKind, kind[row])}`,
  );
}

export function windowsOf({ cpuWindows }, cpu) {
  return cpuWindows.filter((window) => window.cpu === cpu).map(({ startNs, endNs }) => [startNs / US, endNs / US]);
}

export function diagnostic({ diagnostics }, code) {
  return diagnostics.find((row) => row.code === code);
}
