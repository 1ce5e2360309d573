import type { TraceBuilder, WakeKind } from '../../../src/trace/builder.js';
import { type EventContext, SwitchState, UNKNOWN, UNKNOWN_PRIORITY } from '../../../src/trace/events.js';
import { MAX_CPUS } from '../limits.js';
import { ABSENT } from './payload.js';
import { Slot, TracepointId } from './tracepoints.js';

const CLONE_THREAD = 0x10000;
const LOWEST_PRIORITY = 139;
/** Bringing a CPU up starts with these steps; later ones also run when a driver loads. */
const FIRST_HOTPLUG_STEPS = 2;

export function knownPriority(value: number): number {
  return value >= -1 && value <= LOWEST_PRIORITY ? value : UNKNOWN_PRIORITY;
}

function known(value: number): number {
  return value < 0 ? UNKNOWN : value;
}

/** Hands the fields of a tracepoint to the builder, whichever text or table they came from. */
export class EventWriter {
  readonly #online = new Map<number, boolean>();

  constructor(
    private readonly builder: TraceBuilder,
    private readonly values: Int32Array,
  ) {}

  /** False where a field holds what no kernel writes. */
  plausible(): boolean {
    const { values } = this;
    const tids =
      (values[Slot.Tid] >= 0 || values[Slot.Tid] === ABSENT) &&
      (values[Slot.OtherTid] >= 0 || values[Slot.OtherTid] === ABSENT);
    return tids && values[Slot.Cpu] < MAX_CPUS && values[Slot.FromCpu] < MAX_CPUS;
  }

  /** `current` is the task that was on `cpu`. */
  write(id: number, timeNs: number, cpu: number, context: EventContext, current: number): void {
    const { builder, values } = this;
    const tid = values[Slot.Tid] === ABSENT ? current : values[Slot.Tid];
    const name = known(values[Slot.Name]);
    const priority = knownPriority(values[Slot.Priority]);
    const otherTid = known(values[Slot.OtherTid]);
    const otherName = known(values[Slot.OtherName]);
    const namedCpu = known(values[Slot.Cpu]);
    if (id === TracepointId.Switch) {
      const state = values[Slot.State] === ABSENT ? SwitchState.Unknown : (values[Slot.State] as SwitchState);
      builder.switch(
        timeNs,
        cpu,
        tid,
        name,
        priority,
        state,
        otherTid,
        otherName,
        knownPriority(values[Slot.OtherPriority]),
      );
    } else if (id <= TracepointId.WakeupNew) {
      builder.wake(id as WakeKind, timeNs, cpu, context, current, tid, name, priority, namedCpu);
    } else if (id === TracepointId.Migrate) {
      builder.migrate(timeNs, cpu, context, current, tid, name, priority, known(values[Slot.FromCpu]), namedCpu);
    } else if (id === TracepointId.Fork) builder.fork(timeNs, cpu, tid, name, otherTid, otherName, false);
    else if (id === TracepointId.NewTask) {
      builder.fork(timeNs, cpu, current, UNKNOWN, tid, name, (values[Slot.Value] & CLONE_THREAD) !== 0);
    } else if (id === TracepointId.Exec) builder.exec(timeNs, cpu, tid, otherTid === UNKNOWN ? tid : otherTid);
    else if (id === TracepointId.Exit) builder.exit(timeNs, cpu, tid, name);
    else if (id === TracepointId.Rename) builder.rename(timeNs, cpu, tid, name);
    else if (id === TracepointId.Lost) builder.lost(timeNs, cpu, known(values[Slot.Value]));
    else if (namedCpu !== UNKNOWN) this.#writeCpuEvent(id, timeNs, namedCpu);
  }

  #writeCpuEvent(id: number, timeNs: number, cpu: number): void {
    const value = this.values[Slot.Value];
    if (id === TracepointId.Frequency) {
      if (value > 0) this.builder.frequency(timeNs, cpu, value);
      return;
    }
    // A CPU goes through numbered steps towards a target: downwards to go offline.
    const online = value <= this.values[Slot.Target];
    const wasOnline = this.#online.get(cpu) ?? !(online && value <= FIRST_HOTPLUG_STEPS);
    if (online !== wasOnline) this.builder.hotplug(timeNs, cpu, online);
    this.#online.set(cpu, online);
  }
}
