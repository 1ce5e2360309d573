import type { TraceBuilder } from '../../../src/trace/builder.js';
import { UNKNOWN } from '../../../src/trace/events.js';
import { textOf } from './cursor.js';
import type { FieldFormat } from './event-formats.js';

/** The kernel's TASK_COMM_LEN. */
const COMM_BYTES = 16;
const MAX_NAME_BYTES = 256;
const SLOT_BITS = 14;
/** Four words of name, then its index plus one. */
const SLOT_WORDS = 5;

/** Interns task names from their bytes. A name that was seen lately costs four comparisons and no string. */
export class NameCache {
  readonly #slots = new Int32Array(SLOT_WORDS << SLOT_BITS);
  readonly #padded = new DataView(new ArrayBuffer(COMM_BYTES));

  constructor(private readonly builder: TraceBuilder) {}

  intern(view: DataView, at: number, length: number): number {
    if (length > COMM_BYTES) return this.#decode(view, at, Math.min(length, MAX_NAME_BYTES));
    for (let word = 0; word < COMM_BYTES; word += 4) {
      this.#padded.setInt32(word, wordAt(view, at + word, length - word), true);
    }
    return this.internComm(this.#padded, 0);
  }

  /** For a field of COMM_BYTES. */
  internComm(view: DataView, at: number): number {
    const a = view.getInt32(at, true);
    const b = view.getInt32(at + 4, true);
    const c = view.getInt32(at + 8, true);
    const d = view.getInt32(at + 12, true);
    const hash =
      Math.imul(a, 0x2c1b3c6d) + Math.imul(b, 0x297a2d39) + Math.imul(c, 0x1b873593) + Math.imul(d, 0x27d4eb2f);
    const slot = (hash >>> (32 - SLOT_BITS)) * SLOT_WORDS;
    const slots = this.#slots;
    const same = ((slots[slot] ^ a) | (slots[slot + 1] ^ b) | (slots[slot + 2] ^ c) | (slots[slot + 3] ^ d)) === 0;
    if (!same || slots[slot + 4] === 0) this.#fill(slot, view, at);
    return slots[slot + 4] - 1;
  }

  #fill(slot: number, view: DataView, at: number): void {
    for (let word = 0; word < 4; word++) this.#slots[slot + word] = view.getInt32(at + 4 * word, true);
    this.#slots[slot + 4] = this.#decode(view, at, COMM_BYTES) + 1;
  }

  #decode(view: DataView, at: number, length: number): number {
    return this.builder.intern(textOf(new Uint8Array(view.buffer, view.byteOffset + at, length)));
  }
}

/** A task's name in a tracepoint's record, which is held in place or further on. */
export class NameField {
  /** The offset of the usual form, COMM_BYTES in place; else -1. */
  readonly #commAt: number;

  constructor(
    private readonly format: FieldFormat,
    private readonly littleEndian: boolean,
    private readonly names: NameCache,
  ) {
    this.#commAt = !format.indirect && format.size === COMM_BYTES ? format.offset : -1;
  }

  read(view: DataView, record: number, end: number): number {
    const at = this.#commAt;
    return at >= 0 ? this.names.internComm(view, record + at) : this.#readOther(view, record, end);
  }

  #readOther(view: DataView, record: number, end: number): number {
    const { offset, size, indirect } = this.format;
    if (!indirect) return this.names.intern(view, record + offset, size);
    const place = view.getInt32(record + offset, this.littleEndian);
    const start = record + (indirect === 'rel' ? offset + 4 : 0) + (place & 0xffff);
    return start + (place >>> 16) <= end ? this.names.intern(view, start, place >>> 16) : UNKNOWN;
  }
}

/** Up to four of the `length` bytes at `at`. */
function wordAt(view: DataView, at: number, length: number): number {
  if (length >= 4) return view.getInt32(at, true);
  let word = 0;
  for (let index = 0; index < length; index++) word |= view.getUint8(at + index) << (8 * index);
  return word;
}
