// Events as lines of text: those that a generator was given, and those that a reader found.
import { EventContext, EventKind, SwitchState } from '../../../src/trace/events.js';
import { STATE_WORDS } from './kernel.js';

const wordOf = (table, value) =>
  Object.keys(table)
    .find((key) => table[key] === value)
    .toLowerCase();

export function expectedRows(events) {
  return events.flatMap(({ timeNs, cpu, name, current, flags, fields: f }) => {
    const context = flags === undefined ? 'unknown' : flags & 8 ? 'hardirq' : flags & 16 ? 'softirq' : 'task';
    const task = `${f.pid} ${f.comm} ${f.prio} by ${current} ${context}`;
    const text = {
      sched_switch: `switch ${f.prev_pid} ${f.prev_comm} ${f.prev_prio} ${STATE_WORDS[f.prev_state]} ${f.next_pid} ${f.next_comm} ${f.next_prio}`,
      sched_waking: `waking ${task} to ${f.target_cpu}`,
      sched_migrate_task: `migrate ${task} to ${f.dest_cpu} from ${f.orig_cpu}`,
      sched_process_fork: `fork ${f.child_pid} ${f.child_comm} of ${f.parent_pid} process`,
      sched_process_exit: `exit ${f.pid} ${f.comm}`,
    }[name];
    return text ? `${timeNs} cpu${cpu} ${text}` : [];
  });
}

/** `kinds` picks the lines by the word for their kind; by default, all but `process`. */
export function rowsOf({ events, order, names, originSeconds }, kinds = /^(?!process)/) {
  const rows = [];
  for (const row of order) {
    const [tid, other, value, extra, detail] = ['tid', 'otherTid', 'value', 'extra', 'detail'].map(
      (key) => events[key][row],
    );
    const kind = wordOf(EventKind, events.kind[row]);
    const task = `${tid} ${names[events.name[row]] ?? '?'}`;
    const queued = () => `${task} ${events.priority[row]} by ${other} ${wordOf(EventContext, detail)} to ${value}`;
    const text = {
      switch: () => `${task} ${events.priority[row]} ${wordOf(SwitchState, detail)} ${other} ${names[extra]} ${value}`,
      waking: queued,
      wakeup: queued,
      wakeupnew: queued,
      migrate: () => `${queued()} from ${extra}`,
      fork: () => `${task} of ${other} ${detail ? 'thread' : 'process'}`,
      exit: () => task,
      rename: () => task,
      exec: () => tid,
      process: () => `${tid} in ${value}`,
    }[kind];
    const timeNs = BigInt(originSeconds) * 1_000_000_000n + BigInt(events.timeNs[row]);
    if (kinds.test(kind)) rows.push(`${timeNs} cpu${events.cpu[row]} ${kind} ${text ? text() : value}`);
  }
  return rows;
}

export const codesOf = ({ diagnostics }) => diagnostics.map(({ code }) => code);
