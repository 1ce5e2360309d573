// perf writes the event formats last, so a recording that was killed or cut short has none. The scheduler's
// tracepoints have had few layouts, and are numbered in the order in which the kernel declares them.

import { textOf, viewOf } from '../binary/cursor.js';
import type { EventFormat, FieldFormat } from '../binary/event-formats.js';
import { lowWordOffset } from '../binary/fields.js';
import { ABSENT, type Attributes } from './attributes.js';
import { type RecordSink, sampleEnd } from './records.js';

/** Fields in order, after the common ones: a name in place, a name elsewhere, or a number of so many bytes. */
type Layout = Record<string, 'comm' | 'loc' | 4 | 8>;

const KEPT_RECORDS = 200;
const MAX_PID = 1 << 22;

const SWITCH_LAYOUTS = ([8, 4] as const).map(
  (long): Layout => ({
    prev_comm: 'comm',
    prev_pid: 4,
    prev_prio: 4,
    prev_state: long,
    next_comm: 'comm',
    next_pid: 4,
    next_prio: 4,
  }),
);
const WAKE_LAYOUTS: Layout[] = [
  { comm: 'comm', pid: 4, prio: 4, target_cpu: 4 },
  { comm: 'comm', pid: 4, prio: 4, success: 4, target_cpu: 4 },
];
const NAMES = ['comm', 'loc'] as const;

/** Each tracepoint's distance from sched_switch. */
const NEIGHBOURS: [name: string, distance: number, layouts: Layout[]][] = [
  ['sched_waking', 3, WAKE_LAYOUTS],
  ['sched_wakeup', 2, WAKE_LAYOUTS],
  ['sched_wakeup_new', 1, WAKE_LAYOUTS],
  ['sched_migrate_task', -1, NAMES.map((comm) => ({ comm, pid: 4, prio: 4, orig_cpu: 4, dest_cpu: 4 }))],
  [
    'sched_process_fork',
    -6,
    NAMES.map((comm) => ({ parent_comm: comm, parent_pid: 4, child_comm: comm, child_pid: 4 })),
  ],
];

/** Keeps the first records of each tracepoint, and finds the known layouts that all of them fit. */
export class FormatGuesser implements RecordSink {
  readonly #records = new Map<number, Uint8Array[]>();

  constructor(
    private readonly littleEndian: boolean,
    private readonly attributes: Attributes,
  ) {}

  samples(view: DataView, at: number, limit: number): number {
    const end = sampleEnd(view, at, limit, this.littleEndian);
    this.#keep(view, at, end);
    return end;
  }

  #keep(view: DataView, at: number, end: number): void {
    const attribute = this.attributes.all[this.attributes.indexOfSample(view, at, end, this.littleEndian)];
    if (!attribute?.hasRaw || attribute.tracepointId === ABSENT) return;
    const records = this.#records.get(attribute.tracepointId) ?? [];
    const raw = records.length < KEPT_RECORDS ? attribute.rawStart(view, at, end, this.littleEndian) : ABSENT;
    if (raw === ABSENT) return;
    records.push(
      new Uint8Array(view.buffer, view.byteOffset + raw, view.getUint32(raw - 4, this.littleEndian)).slice(),
    );
    this.#records.set(attribute.tracepointId, records);
  }

  other(): void {}

  /** Empty unless exactly one tracepoint looks like sched_switch. */
  guess(): EventFormat[] {
    const switches = [...this.#records.keys()].flatMap((id) => this.#fit('sched_switch', id, SWITCH_LAYOUTS));
    if (switches.length !== 1) return [];
    const [anchor] = switches;
    // Compilers differ in which way they number them.
    const [down, up] = [1, -1].map((way) =>
      NEIGHBOURS.flatMap(([name, distance, layouts]) => this.#fit(name, anchor.id + way * distance, layouts)),
    );
    return [anchor, ...(down.length >= up.length ? down : up)];
  }

  #fit(name: string, id: number, layouts: Layout[]): EventFormat[] {
    const records = this.#records.get(id);
    const fields = records && layouts.map(fieldsOf).find((tried) => records.every((raw) => this.#fits(raw, tried)));
    return fields ? [{ name, id, fields, printFormat: '' }] : [];
  }

  #fits(record: Uint8Array, fields: Map<string, FieldFormat>): boolean {
    let end = 0;
    for (const [name, field] of fields) {
      if (field.offset + field.size > record.length) return false;
      end = Math.max(end, field.offset + field.size);
      if (field.indirect) {
        const place = this.#number(record, field);
        end = Math.max(end, (place & 0xffff) + (place >>> 16));
      } else if (!this.#isPlausible(name, record, field)) return false;
    }
    // perf pads a record to 8 bytes with its length, after C has padded the structure.
    return record.length >= end && record.length - end < 8;
  }

  #isPlausible(name: string, record: Uint8Array, field: FieldFormat): boolean {
    if (name === 'common_flags') return true;
    if (name.endsWith('comm'))
      return textOf(record.subarray(field.offset, field.offset + field.size)).length < field.size;
    const value = this.#number(record, field);
    if (name === 'prev_pid' || name === 'parent_pid') return value === this.#number(record, { offset: 4, size: 4 });
    if (name === 'success') return value === 1;
    return name.endsWith('prio') ? value >= -1 && value <= 140 : value >= 0 && value <= MAX_PID;
  }

  #number(record: Uint8Array, field: FieldFormat): number {
    return viewOf(record).getInt32(lowWordOffset(field, this.littleEndian), this.littleEndian);
  }
}

function fieldsOf(layout: Layout): Map<string, FieldFormat> {
  const fields = new Map<string, FieldFormat>([
    ['common_flags', { offset: 2, size: 1 }],
    ['common_pid', { offset: 4, size: 4 }],
  ]);
  let offset = 8;
  for (const [name, type] of Object.entries(layout)) {
    const size = type === 'comm' ? 16 : type === 'loc' ? 4 : type;
    fields.set(name, { offset, size, indirect: type === 'loc' ? 'data' : undefined });
    offset += size;
  }
  return fields;
}
