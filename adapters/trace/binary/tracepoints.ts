// The raw records of the kernel's tracepoints, which perf.data and trace.dat both carry.
import type { TraceBuilder, WakeKind } from '../../../src/trace/builder.js';
import { EventKind, type SwitchState } from '../../../src/trace/events.js';
import type { StateReader } from '../text/states.js';
import { unlessBroken } from './broken.js';
import type { EventFormat } from './event-formats.js';
import { Fields } from './fields.js';
import { CLONE_THREAD, contextOf, cpuOrUnknown, Hotplug, isCpu } from './kernel-values.js';
import { NameCache } from './names.js';
import { StateBits } from './prev-state.js';

/** Adds the record from `at` to `end` to the builder. */
type Decode = (view: DataView, at: number, end: number, timeNs: number, cpu: number) => void;
type MakeDecode = (fields: Fields, builder: TraceBuilder, shared: { hotplug: Hotplug; states: StateReader }) => Decode;

export interface Tracepoint {
  name: string;
  /** A shorter record must not be decoded. */
  neededBytes: number;
  decode: Decode;
}

/** The decoders for those of `formats` that corecast uses, by id. The caller settles `states` at the end. */
export function tracepointsOf(
  formats: EventFormat[],
  littleEndian: boolean,
  builder: TraceBuilder,
  states: StateReader,
): Map<number, Tracepoint> {
  const names = new NameCache(builder);
  const hotplug = new Hotplug(builder);
  const tracepoints = new Map<number, Tracepoint>();
  for (const format of formats) {
    const { name, id } = format;
    const make = DECODERS.get(name);
    if (!make) continue;
    const fields = new Fields(format, littleEndian, names);
    const decode = unlessBroken(() => make(fields, builder, { hotplug, states }));
    if (decode) tracepoints.set(id, { name, neededBytes: fields.neededBytes, decode });
    else builder.diagnostics.warn('unknown-layout', `${name} lacks its usual fields, so its events were left out.`);
  }
  return tracepoints;
}

const switches: MakeDecode = (fields, builder, { states }) => {
  const [prevTid, prevName] = [fields.number('prev_pid'), fields.name('prev_comm')];
  const [nextTid, nextName] = [fields.number('next_pid'), fields.name('next_comm')];
  const [prevPriority, nextPriority] = [fields.number('prev_prio'), fields.number('next_prio')];
  const state = fields.number('prev_state');
  const bits = StateBits.of(fields.format.printFormat) ?? states;
  return (view, at, end, timeNs, cpu) =>
    builder.switch(
      timeNs,
      cpu,
      prevTid.read(view, at),
      prevName.read(view, at, end),
      prevPriority.read(view, at),
      bits.fromBits(state.read(view, at)) as SwitchState,
      nextTid.read(view, at),
      nextName.read(view, at, end),
      nextPriority.read(view, at),
    );
};

function wakes(kind: WakeKind): MakeDecode {
  return (fields, builder) => {
    const [flags, current] = [fields.number('common_flags'), fields.number('common_pid')];
    const [tid, name, priority] = [fields.number('pid'), fields.name('comm'), fields.number('prio')];
    const target = fields.number('target_cpu', 'cpu');
    return (view, at, end, timeNs, cpu) =>
      builder.wake(
        kind,
        timeNs,
        cpu,
        contextOf(flags.read(view, at)),
        current.read(view, at),
        tid.read(view, at),
        name.read(view, at, end),
        priority.read(view, at),
        cpuOrUnknown(target.read(view, at)),
      );
  };
}

const migrations: MakeDecode = (fields, builder) => {
  const [flags, current] = [fields.number('common_flags'), fields.number('common_pid')];
  const [tid, name, priority] = [fields.number('pid'), fields.name('comm'), fields.number('prio')];
  const [from, to] = [fields.number('orig_cpu'), fields.number('dest_cpu')];
  return (view, at, end, timeNs, cpu) =>
    builder.migrate(
      timeNs,
      cpu,
      contextOf(flags.read(view, at)),
      current.read(view, at),
      tid.read(view, at),
      name.read(view, at, end),
      priority.read(view, at),
      cpuOrUnknown(from.read(view, at)),
      cpuOrUnknown(to.read(view, at)),
    );
};

const forks: MakeDecode = (fields, builder) => {
  const [parent, parentName] = [fields.number('parent_pid'), fields.name('parent_comm')];
  const [child, childName] = [fields.number('child_pid'), fields.name('child_comm')];
  return (view, at, end, timeNs, cpu) =>
    builder.fork(
      timeNs,
      cpu,
      parent.read(view, at),
      parentName.read(view, at, end),
      child.read(view, at),
      childName.read(view, at, end),
      false,
    );
};

const newTasks: MakeDecode = (fields, builder) => {
  const [parent, child] = [fields.number('common_pid'), fields.number('pid')];
  const [name, cloneFlags] = [fields.name('comm'), fields.number('clone_flags')];
  return (view, at, end, timeNs, cpu) => {
    // A child starts with its parent's name.
    const shared = name.read(view, at, end);
    const thread = (cloneFlags.read(view, at) & CLONE_THREAD) !== 0;
    builder.fork(timeNs, cpu, parent.read(view, at), shared, child.read(view, at), shared, thread);
  };
};

const execs: MakeDecode = (fields, builder) => {
  const [tid, oldTid] = [fields.number('pid'), fields.number('old_pid')];
  return (view, at, _end, timeNs, cpu) => builder.exec(timeNs, cpu, tid.read(view, at), oldTid.read(view, at));
};

const exits: MakeDecode = (fields, builder) => {
  const [tid, name] = [fields.number('pid'), fields.name('comm')];
  return (view, at, end, timeNs, cpu) => builder.exit(timeNs, cpu, tid.read(view, at), name.read(view, at, end));
};

const renames: MakeDecode = (fields, builder) => {
  // Some kernels leave the pid out.
  const [tid, name] = [fields.number('pid', 'common_pid'), fields.name('newcomm')];
  return (view, at, end, timeNs, cpu) => builder.rename(timeNs, cpu, tid.read(view, at), name.read(view, at, end));
};

const frequencies: MakeDecode = (fields, builder) => {
  const [subject, frequencyKhz] = [fields.number('cpu_id'), fields.number('state')];
  return (view, at, _end, timeNs) => {
    const cpu = subject.read(view, at);
    if (isCpu(cpu)) builder.frequency(timeNs, cpu, frequencyKhz.read(view, at));
  };
};

const hotplugSteps: MakeDecode = (fields, _builder, { hotplug }) => {
  const [cpu, target, step] = [fields.number('cpu'), fields.number('target'), fields.number('idx')];
  return (view, at, _end, timeNs) =>
    hotplug.step(timeNs, cpu.read(view, at), target.read(view, at), step.read(view, at));
};

/** Android's kernels had this before `cpuhp_enter`. */
const androidHotplugs: MakeDecode = (fields, _builder, { hotplug }) => {
  const [cpu, error, status] = [fields.number('affected_cpu'), fields.number('error'), fields.number('status')];
  return (view, at, _end, timeNs) => {
    if (error.read(view, at) === 0) hotplug.set(timeNs, cpu.read(view, at), status.read(view, at) !== 0);
  };
};

const DECODERS = new Map<string, MakeDecode>([
  ['sched_switch', switches],
  ['sched_waking', wakes(EventKind.Waking)],
  ['sched_wakeup', wakes(EventKind.Wakeup)],
  ['sched_wakeup_new', wakes(EventKind.WakeupNew)],
  ['sched_migrate_task', migrations],
  ['sched_process_fork', forks],
  ['sched_process_exec', execs],
  ['sched_process_exit', exits],
  ['task_newtask', newTasks],
  ['task_rename', renames],
  ['cpu_frequency', frequencies],
  ['cpuhp_enter', hotplugSteps],
  ['sched_cpu_hotplug', androidHotplugs],
]);
