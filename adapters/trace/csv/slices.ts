import { isCpu } from '../../../src/machine/cpu-list.js';
import { EventKind, EventTable, SwitchState, UNKNOWN, UNKNOWN_PRIORITY } from '../../../src/trace/events.js';
import { orderByTime } from '../../../src/trace/order.js';
import { internName } from '../text/payload.js';
import { StateReader } from '../text/states.js';
import { knownPriority } from '../text/writer.js';
import {
  cell,
  findColumn,
  integerCell,
  plainInteger,
  type RowReader,
  requireColumn,
  type Table,
  TimeColumns,
} from './cells.js';

/** The states as Perfetto's interface spells them out. */
const STATE_WORDS: [RegExp, string][] = [
  [/^runn/i, 'R'],
  [/^uninterruptible/i, 'D'],
  [/^(?:exit|task dead|dead|zombie)/i, 'X'],
  [/^(?:sleep|idle|stopped|traced|parked)/i, 'S'],
];
const NONE = -1;

/** One row a run of a task, as in Perfetto's `sched` table, in any order. A CPU is idle between its rows. */
export class SliceRows implements RowReader {
  count = 0;
  #hasStates = false;
  readonly #states = new StateReader();
  readonly #times: TimeColumns;
  readonly #columns: Record<'dur' | 'cpu' | 'tid' | 'tgid' | 'name' | 'state' | 'priority', number>;
  /** A row for each slice, at its start. `extra` indexes `#endsNs`, which is Infinity for one that never ended. */
  readonly #slices = new EventTable();
  readonly #endsNs: number[] = [];

  constructor(private readonly table: Table) {
    this.#times = new TimeColumns(table);
    const tid = requireColumn(table, 'tid', 'utid', 'pid');
    this.#columns = {
      dur: requireColumn(table, 'dur'),
      cpu: requireColumn(table, 'cpu'),
      tid,
      tgid: table.header.columns[tid] === 'tid' ? findColumn(table, 'pid', 'tgid') : NONE,
      name: findColumn(table, 'name', 'comm', 'thread', 'task'),
      state: findColumn(table, 'end_state', 'prev_state'),
      priority: findColumn(table, 'priority', 'prio'),
    };
    const { diagnostics } = table.builder;
    if (table.header.columns[tid] === 'utid')
      diagnostics.info('no-tid-column', "The table has no tid, so tasks go by Perfetto's utid.");
  }

  row(cells: string[]): boolean {
    const { builder } = this.table;
    const columns = this.#columns;
    const startNs = this.#times.timeNs(cells);
    const isOpen = ['-1', ''].includes(plainInteger(cell(cells, columns.dur)));
    const endNs = isOpen ? Infinity : startNs + this.#times.durationNs(cells, columns.dur);
    const cpu = integerCell(cells, columns.cpu);
    const tid = integerCell(cells, columns.tid);
    const state = this.#state(cell(cells, columns.state));
    if (Number.isNaN(startNs) || !(isOpen || Number.isSafeInteger(endNs)) || state < 0) return false;
    if (!(isCpu(cpu) && tid >= 0 && tid < 2 ** 31)) return false;
    const name = cell(cells, columns.name);
    const priority = knownPriority(integerCell(cells, columns.priority));
    const tgid = integerCell(cells, columns.tgid);
    const end = this.#endsNs.push(endNs) - 1;
    this.#slices.append(
      startNs,
      EventKind.Switch,
      cpu,
      state,
      tid,
      name === '' ? UNKNOWN : internName(builder, name),
      priority,
      tgid > 0 ? tgid : UNKNOWN,
      UNKNOWN,
      end,
    );
    this.#hasStates ||= state !== SwitchState.Unknown;
    this.count++;
    return true;
  }

  finish(): void {
    const slices = this.#slices;
    const { builder } = this.table;
    orderByTime(slices);
    const last = new Map<number, number>();
    for (let row = 0; row < slices.length; row++) {
      const cpu = slices.cpu[row];
      const startNs = slices.timeNs[row];
      const before = last.get(cpu) ?? NONE;
      const endNs = before === NONE ? startNs : this.#endsNs[slices.extra[before]];
      if (endNs > startNs)
        builder.diagnostics.warn(
          'overlapping-slices',
          `Slices overlap on CPU ${cpu}. Each was ended where the next begins.`,
        );
      if (endNs < startNs) this.#switch(endNs, cpu, before, NONE);
      this.#switch(startNs, cpu, endNs < startNs ? NONE : before, row, before === NONE ? UNKNOWN : 0);
      builder.process(startNs, cpu, slices.tid[row], slices.otherTid[row]);
      last.set(cpu, row);
    }
    for (const [cpu, row] of last) this.#endCpu(cpu, row);
    this.#states.settle(builder);
    if (!this.#hasStates)
      builder.diagnostics.warn(
        'no-states',
        'The table has no end_state, so a preempted task counts as asleep. Export that column too.',
      );
  }

  /** Perfetto ends a CPU's last slice where the trace ends, and gives it no state. */
  #endCpu(cpu: number, row: number): void {
    const slices = this.#slices;
    const endNs = this.#endsNs[slices.extra[row]];
    const isCut = endNs === Infinity || (this.#hasStates && slices.detail[row] === SwitchState.Unknown);
    if (!isCut && slices.tid[row] !== 0) this.#switch(endNs, cpu, row, NONE);
  }

  /** `prev` and `next` are rows of slices, or NONE for the idle task. `absentTid` stands in for a `prev` of NONE. */
  #switch(timeNs: number, cpu: number, prev: number, next: number, absentTid = 0): void {
    const { tid, name, priority, detail } = this.#slices;
    const state = (detail[prev] ?? SwitchState.Runnable) as SwitchState;
    this.table.builder.switch(
      timeNs,
      cpu,
      tid[prev] ?? absentTid,
      name[prev] ?? UNKNOWN,
      priority[prev] ?? UNKNOWN_PRIORITY,
      state,
      tid[next] ?? 0,
      name[next] ?? UNKNOWN,
      priority[next] ?? UNKNOWN_PRIORITY,
    );
  }

  #state(text: string): number {
    if (text === '') return SwitchState.Unknown;
    return this.#states.read(STATE_WORDS.find(([pattern]) => pattern.test(text))?.[1] ?? text);
  }
}
