// Compact sched keeps a bundle's switches and wakings as columns. It leaves out whatever the switch before implies.
import type { TraceBuilder } from '../../../src/trace/builder.js';
import { EventContext, EventKind, UNKNOWN } from '../../../src/trace/events.js';
import { BrokenStructure } from '../binary/broken.js';
import { type Clock, isPlausibleTime } from '../binary/clock.js';
import { contextOf, cpuOrUnknown } from '../binary/kernel-values.js';
import { MAX_COMPACT_EVENTS } from '../binary/limits.js';
import type { NameCache } from '../binary/names.js';
import type { Message } from './message.js';
import { Compact } from './schema.js';
import type { Switches } from './switches.js';

const SWITCH_COLUMNS = [Compact.SwitchPrevState, Compact.SwitchNextPid, Compact.SwitchNextPrio, Compact.SwitchNextComm];
const WAKING_COLUMNS = [Compact.WakingPid, Compact.WakingTargetCpu, Compact.WakingPrio, Compact.WakingComm];

function add(column: number[], value: number): void {
  if (column.push(value) > MAX_COMPACT_EVENTS) throw new BrokenStructure('a bundle holds too many events');
}

export class CompactSched {
  /** By field number. The intern table holds the builder's names, and the time columns its times. */
  #columns: number[][] = [];
  #switch = 0;
  #waking = 0;

  constructor(
    private readonly builder: TraceBuilder,
    private readonly clock: Clock,
    private readonly names: NameCache,
    private readonly switches: Switches,
  ) {}

  /** Takes in one bundle's columns, or none. */
  load(message: Message | undefined, view: DataView): void {
    const columns = Array.from({ length: Compact.WakingFlags + 1 }, (): number[] => []);
    while (message?.next()) {
      const column = columns[message.field];
      if (message.field === Compact.InternTable) {
        add(column, this.names.intern(view, message.start, message.end - message.start));
      } else if (message.field === Compact.SwitchTimestamp || message.field === Compact.WakingTimestamp) {
        message.eachNumber((number) => add(column, this.#timeAfter(column, number)));
      } else if (column) message.eachNumber(({ low }) => add(column, low));
    }
    const even = (time: number, others: number[]): boolean =>
      others.every((field) => columns[field].length === columns[time].length) && columns[time].every(isPlausibleTime);
    if (!even(Compact.SwitchTimestamp, SWITCH_COLUMNS) || !even(Compact.WakingTimestamp, WAKING_COLUMNS)) {
      throw new BrokenStructure('its compact events do not line up');
    }
    this.#columns = columns;
    this.#switch = this.#waking = 0;
  }

  /** Infinity once all are added. */
  get nextTimeNs(): number {
    return Math.min(this.#nextSwitchNs, this.#nextWakingNs);
  }

  /** Adds the events before `limitNs` in order of time, which is what tells each waker. */
  addUntil(limitNs: number, cpu: number): void {
    while (this.nextTimeNs < limitNs) {
      if (this.#nextWakingNs <= this.#nextSwitchNs) this.#addWaking(this.#waking++, cpu);
      else this.#addSwitch(this.#switch++, cpu);
    }
  }

  get #nextSwitchNs(): number {
    return this.#columns[Compact.SwitchTimestamp][this.#switch] ?? Infinity;
  }

  get #nextWakingNs(): number {
    return this.#columns[Compact.WakingTimestamp][this.#waking] ?? Infinity;
  }

  /** The first is a reading of the clock; each of the rest, a step that wraps at 64 bits. */
  #timeAfter(times: number[], { high, low }: Message): number {
    if (times.length === 0) return this.clock.time(high >>> 0, low >>> 0);
    return times[times.length - 1] + (high * 2 ** 32 + (low >>> 0));
  }

  #addSwitch(row: number, cpu: number): void {
    const columns = this.#columns;
    this.switches.add(
      columns[Compact.SwitchTimestamp][row],
      cpu,
      columns[Compact.SwitchPrevState][row],
      columns[Compact.SwitchNextPid][row],
      columns[Compact.InternTable][columns[Compact.SwitchNextComm][row]] ?? UNKNOWN,
      columns[Compact.SwitchNextPrio][row],
    );
  }

  #addWaking(row: number, cpu: number): void {
    const columns = this.#columns;
    const flags = columns[Compact.WakingFlags];
    this.builder.wake(
      EventKind.Waking,
      columns[Compact.WakingTimestamp][row],
      cpu,
      row < flags.length ? contextOf(flags[row]) : EventContext.Unknown,
      this.switches.currentTid(cpu),
      columns[Compact.WakingPid][row],
      columns[Compact.InternTable][columns[Compact.WakingComm][row]] ?? UNKNOWN,
      columns[Compact.WakingPrio][row],
      cpuOrUnknown(columns[Compact.WakingTargetCpu][row]),
    );
  }
}
