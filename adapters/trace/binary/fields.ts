import { UNKNOWN } from '../../../src/trace/events.js';
import { BrokenStructure } from './broken.js';
import type { EventFormat, FieldFormat } from './event-formats.js';
import { COMM_BYTES, type NameCache } from './names.js';

type ReadName = (view: DataView, record: number, end: number) => number;

/** Where the low 32 bits of an int or a long lie. */
export function lowWordOffset({ offset, size }: FieldFormat, littleEndian: boolean): number {
  return size === 8 && !littleEndian ? offset + 4 : offset;
}

/** Hands out the fields of one format, and keeps count of how long a record must be to hold them. */
export class Fields {
  neededBytes = 0;

  constructor(
    readonly format: EventFormat,
    private readonly littleEndian: boolean,
    private readonly names: NameCache,
  ) {}

  /** The offset of the low 32 bits of the first of `choices` that the format has. */
  int(...choices: string[]): number {
    return lowWordOffset(
      this.#take(choices, ({ size }) => size === 4 || size === 8),
      this.littleEndian,
    );
  }

  /** The offset of a field of one byte. */
  byte(name: string): number {
    return this.#take([name], ({ size }) => size === 1).offset;
  }

  /** A task's name, which is held in place or further on in the record. */
  name(name: string): ReadName {
    const { littleEndian, names } = this;
    const { offset, size, indirect } = this.#take([name], (field) => !field.indirect || field.size === 4);
    if (!indirect && size === COMM_BYTES) return (view, record) => names.internComm(view, record + offset);
    if (!indirect) return (view, record) => names.intern(view, record + offset, size);
    const base = indirect === 'rel' ? offset + 4 : 0;
    return (view, record, end) => {
      const place = view.getInt32(record + offset, littleEndian);
      const start = record + base + (place & 0xffff);
      return start + (place >>> 16) <= end ? names.intern(view, start, place >>> 16) : UNKNOWN;
    };
  }

  #take(choices: string[], isSound: (field: FieldFormat) => boolean): FieldFormat {
    const field = choices.map((name) => this.format.fields.get(name)).find(Boolean);
    if (!field || !isSound(field)) throw new BrokenStructure(`${this.format.name} has no usable ${choices[0]}`);
    this.neededBytes = Math.max(this.neededBytes, field.offset + field.size);
    return field;
  }
}
