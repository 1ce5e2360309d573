import { BrokenStructure } from './broken.js';
import type { EventFormat, FieldFormat } from './event-formats.js';
import { type NameCache, NameField } from './names.js';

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

  name(name: string): NameField {
    const field = this.#take([name], ({ indirect, size }) => !indirect || size === 4);
    return new NameField(field, this.littleEndian, this.names);
  }

  #take(choices: string[], isSound: (field: FieldFormat) => boolean): FieldFormat {
    const field = choices.map((name) => this.format.fields.get(name)).find(Boolean);
    if (!field || !isSound(field)) throw new BrokenStructure(`${this.format.name} has no usable ${choices[0]}`);
    this.neededBytes = Math.max(this.neededBytes, field.offset + field.size);
    return field;
  }
}
