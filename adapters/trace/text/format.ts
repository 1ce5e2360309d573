import { EventContext, EventKind, SwitchState } from '../../../src/trace/events.js';
import type { TraceFormat } from '../format.js';

const LINE = /-(\d+) +(?:\([ \d-]+\) +)?\[(\d+)\] +(\S+ +)?(\d+)\.(\d+): (\w+): +(.*)/;

export const TEXT_FORMAT: TraceFormat = {
  matches: () => true,
  async read(input, builder) {
    const parts: Buffer[] = [];
    for await (const chunk of input.chunks()) parts.push(Buffer.from(chunk));
    for (const line of Buffer.concat(parts).toString().split('\n')) {
      const match = LINE.exec(line);
      if (!match) continue;
      const [current, cpu, event] = [Number(match[1]), Number(match[2]), match[6]];
      const timeNs = builder.time(Number(match[4]), Number(match[5].padEnd(9, '0')));
      const flag = match[3]?.[2];
      const irq = flag === 's' ? EventContext.SoftIrq : EventContext.HardIrq;
      const context = flag === undefined ? EventContext.Unknown : flag === '.' ? EventContext.Task : irq;
      const field = Object.fromEntries([...match[7].matchAll(/(\w+)=(.*?)(?= \w+=| ==>|$)/g)].map((m) => [m[1], m[2]]));
      const int = (key: string): number => Number(field[key]);
      const name = (key: string): number => builder.intern(field[key]);
      if (event === 'sched_switch') {
        const { Runnable, Blocked, Dead, Sleeping } = SwitchState;
        const state = { R: Runnable, D: Blocked, X: Dead, Z: Dead }[field.prev_state[0]] ?? Sleeping;
        builder.switch(
          timeNs,
          cpu,
          int('prev_pid'),
          name('prev_comm'),
          int('prev_prio'),
          state,
          int('next_pid'),
          name('next_comm'),
          int('next_prio'),
        );
      } else if (event.startsWith('sched_wak') && field.comm) {
        const kind =
          event === 'sched_waking'
            ? EventKind.Waking
            : event === 'sched_wakeup'
              ? EventKind.Wakeup
              : EventKind.WakeupNew;
        builder.wake(kind, timeNs, cpu, context, current, int('pid'), name('comm'), int('prio'), int('target_cpu'));
      } else if (event === 'sched_migrate_task') {
        builder.migrate(
          timeNs,
          cpu,
          context,
          current,
          int('pid'),
          name('comm'),
          int('prio'),
          int('orig_cpu'),
          int('dest_cpu'),
        );
      } else if (event === 'sched_process_fork') {
        builder.fork(timeNs, cpu, int('pid'), name('comm'), int('child_pid'), name('child_comm'), false);
      } else if (event === 'sched_process_exit') builder.exit(timeNs, cpu, int('pid'), name('comm'));
      else if (event === 'sched_process_exec') builder.exec(timeNs, cpu, int('pid'), int('old_pid'));
      else if (event === 'task_rename') builder.rename(timeNs, cpu, int('pid'), name('newcomm'));
    }
    return { format: 'ftrace text' };
  },
};
