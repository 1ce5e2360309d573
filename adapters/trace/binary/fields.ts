import { UNKNOWN } from '../../../src/trace/events.js';
import { BrokenStructure } from './broken.js';
import type { EventFormat, FieldFormat } from './event-formats.js';
import type { NameCache } from './names.js';

/** A signed number of a record, or its low 32 bits. */
export class NumberField {
  readonly #offset: number;
  readonly #size: number;

  constructor(
    { offset, size }: FieldFormat,
    private readonly littleEndian: boolean,
  ) {
    this.#offset = size === 8 && !littleEndian ? offset + 4 : offset;
    this.#size = size;
  }

  read(view: DataView, record: number): number {
    const at = record + this.#offset;
    if (this.#size >= 4) return view.getInt32(at, this.littleEndian);
    return this.#size === 2 ? view.getInt16(at, this.littleEndian) : view.getInt8(at);
  }
}

/** A task's name, held in place or further on in the record. */
export class NameField {
  constructor(
    private readonly format: FieldFormat,
    private readonly littleEndian: boolean,
    private readonly names: NameCache,
  ) {}

  read(view: DataView, record: number, end: number): number {
    const { offset, size, indirect } = this.format;
    if (indirect === undefined) return this.names.intern(view, record + offset, size);
    const place = view.getInt32(record + offset, this.littleEndian);
    const start = record + (place & 0xffff) + (indirect === 'rel' ? offset + 4 : 0);
    const length = place >>> 16;
    return start + length <= end ? this.names.intern(view, start, length) : UNKNOWN;
  }
}

/** Hands out the fields of one format, and keeps count of how long a record must be to hold them. */
export class Fields {
  neededBytes = 0;

  constructor(
    readonly format: EventFormat,
    private readonly littleEndian: boolean,
    private readonly names: NameCache,
  ) {}

  /** The first of `choices` that the format has. */
  number(...choices: string[]): NumberField {
    const field = this.#take(choices, ({ size }) => [1, 2, 4, 8].includes(size));
    return new NumberField(field, this.littleEndian);
  }

  name(name: string): NameField {
    const field = this.#take([name], ({ size, indirect }) => indirect === undefined || size === 4);
    return new NameField(field, this.littleEndian, this.names);
  }

  #take(choices: string[], isSound: (field: FieldFormat) => boolean): FieldFormat {
    const field = choices.map((name) => this.format.fields.get(name)).find(Boolean);
    if (!field || !isSound(field)) throw new BrokenStructure(`${this.format.name} has no usable ${choices[0]}`);
    this.neededBytes = Math.max(this.neededBytes, field.offset + field.size);
    return field;
  }
}
