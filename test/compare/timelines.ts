import { MigrationTable, RunEnd, RunTable, WakeTable } from '../../src/timeline/tables.js';

export const MS = 1e6;

/** Tasks are [name, start, end] and runs [task, cpu, ready, start, end, flags], in milliseconds. */
export function timelineOf(tasks, rows) {
  const runs = new RunTable();
  for (const [task, cpu, ready, start, end, flags = 0] of rows) {
    runs.append(task, cpu, cpu, ready * MS, start * MS, end * MS, RunEnd.Slept, flags);
  }
  return {
    originSeconds: 0,
    startNs: 0,
    endNs: Math.max(...tasks.map(([, , end]) => end)) * MS,
    completeFromNs: 0,
    tasks: tasks.map(([name, start, end], index) => ({
      tid: index + 1,
      tgid: index + 1,
      name,
      parent: -1,
      startNs: start * MS,
      endNs: end * MS,
      exited: true,
      priority: 120,
    })),
    runs,
    wakes: new WakeTable(),
    migrations: new MigrationTable(),
    cpuWindows: [],
    execs: [],
    frequencies: [],
    priorities: [],
    cgroups: [],
    diagnostics: [],
  };
}
