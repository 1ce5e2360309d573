import type { Machine } from '../../../src/machine/machine.js';
import { printable } from '../../../src/support/text.js';
import type { Timeline } from '../../../src/timeline/timeline.js';
import {
  DEFAULT_PRIORITY,
  EventContext,
  EventKind,
  type EventTable,
  SwitchState,
  UNKNOWN,
} from '../../../src/trace/events.js';
import { traceFromTimeline } from '../../../src/trace/from-timeline.js';
import { MACHINE_NOTE } from './notes.js';

const LINES_PER_PIECE = 2000;

/** A wake-up whose context was never known gets no flags, so that none is claimed for it. */
const FLAGS: Record<number, string> = {
  [EventContext.Unknown]: '     ',
  [EventContext.Task]: 'd....',
  [EventContext.HardIrq]: 'd.h..',
  [EventContext.SoftIrq]: 'd.s..',
};

const STATES: Record<number, string> = {
  [SwitchState.Runnable]: 'R',
  [SwitchState.Sleeping]: 'S',
  [SwitchState.Blocked]: 'D',
  [SwitchState.Dead]: 'X',
};

const WAKES: Record<number, string> = {
  [EventKind.Waking]: 'sched_waking',
  [EventKind.Wakeup]: 'sched_wakeup',
  [EventKind.WakeupNew]: 'sched_wakeup_new',
};

/** A timeline as ftrace would have printed it, to the nanosecond, with the machine in the header. */
export function* ftraceText(timeline: Timeline, machine: Machine): Iterable<string> {
  const { events, names, originSeconds } = traceFromTimeline(timeline);
  yield `# tracer: nop\n#\n${MACHINE_NOTE}${JSON.stringify({ ...machine, name: undefined })}\n#\n`;
  yield '#           TASK-PID        TGID    CPU#  FLAGS        TIMESTAMP  FUNCTION\n';
  const printer = new Printer(events, names.map(printable), originSeconds);
  for (let start = 0; start < events.length; start += LINES_PER_PIECE) {
    let piece = '';
    for (let row = start; row < Math.min(events.length, start + LINES_PER_PIECE); row++) piece += printer.line(row);
    yield piece;
  }
}

class Printer {
  readonly #tgids = new Map<number, number>();
  readonly #taskNames = new Map<number, string>([[0, '<idle>']]);

  constructor(
    private readonly events: EventTable,
    private readonly names: string[],
    private readonly originSeconds: number,
  ) {}

  line(row: number): string {
    const { events } = this;
    const [kind, tid, other, value] = [events.kind[row], events.tid[row], events.otherTid[row], events.value[row]];
    const name = this.names[events.name[row]];
    if (tid > 0 && name !== undefined) this.#taskNames.set(tid, name);
    const task = `comm=${name} pid=${tid} prio=${events.priority[row]}`;
    switch (kind) {
      case EventKind.Switch: {
        const next = this.names[events.extra[row]];
        if (other > 0) this.#taskNames.set(other, next);
        const prev = `prev_comm=${name} prev_pid=${tid} prev_prio=${events.priority[row]} prev_state=${STATES[events.detail[row]]}`;
        return this.#event(
          row,
          tid,
          `sched_switch: ${prev} ==> next_comm=${next} next_pid=${other} next_prio=${value}`,
        );
      }
      case EventKind.Migrate:
        return this.#event(row, other, `sched_migrate_task: ${task} orig_cpu=${events.extra[row]} dest_cpu=${value}`);
      case EventKind.Fork:
        this.#tgids.delete(tid);
        return this.#event(
          row,
          other,
          `sched_process_fork: comm=${this.names[events.extra[row]]} pid=${other} child_comm=${name} child_pid=${tid}`,
        );
      case EventKind.Exec:
        return this.#event(
          row,
          tid,
          `sched_process_exec: filename=${this.#taskNames.get(tid)} pid=${tid} old_pid=${tid}`,
        );
      case EventKind.Exit:
        return this.#event(row, tid, `sched_process_exit: comm=${name} pid=${tid} prio=${DEFAULT_PRIORITY}`);
      case EventKind.Frequency:
        return this.#event(row, 0, `cpu_frequency: state=${value} cpu_id=${events.cpu[row]}`);
      case EventKind.Lost:
        return `CPU:${events.cpu[row]} [LOST EVENTS]\n`;
      case EventKind.Process:
        this.#tgids.set(tid, value);
        return '';
      default:
        return this.#event(row, other, `${WAKES[kind]}: ${task} target_cpu=${threeDigits(value)}`, events.detail[row]);
    }
  }

  #event(row: number, current: number, text: string, context: number = EventContext.Task): string {
    const timeNs = this.events.timeNs[row];
    const seconds = Math.floor(timeNs / 1e9);
    const time = `${this.originSeconds + seconds}.${String(timeNs - seconds * 1e9).padStart(9, '0')}`;
    // Readers split a line at this column, so it holds only plain characters. The fields have the true name.
    const name = (this.#taskNames.get(current) ?? '<...>').replace(/[^\w<>./ -]/g, '_').slice(0, 15);
    const task =
      current === UNKNOWN ? `${name.padStart(16)}        ` : `${name.padStart(16)}-${String(current).padEnd(7)}`;
    const tgid = String(this.#tgids.get(current) ?? '-------').padStart(7);
    return `${task} (${tgid}) [${threeDigits(this.events.cpu[row])}] ${FLAGS[context]} ${time.padStart(15)}: ${text}\n`;
  }
}

function threeDigits(cpu: number): string {
  return String(cpu).padStart(3, '0');
}
