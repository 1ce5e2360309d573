import type { TraceBuilder } from '../../../src/trace/builder.js';
import { textOf } from './cursor.js';

/** The kernel's TASK_COMM_LEN. */
const COMM_BYTES = 16;
const MAX_NAME_BYTES = 256;
const SLOT_BITS = 14;
/** Four words of name, then its index plus one. */
const SLOT_WORDS = 5;

/** Interns task names from their bytes. A name that was seen lately costs four comparisons and no string. */
export class NameCache {
  readonly #slots = new Int32Array(SLOT_WORDS << SLOT_BITS);

  constructor(private readonly builder: TraceBuilder) {}

  intern(view: DataView, at: number, length: number): number {
    if (length > COMM_BYTES) return this.#decode(view, at, Math.min(length, MAX_NAME_BYTES));
    const a = wordAt(view, at, length);
    const b = wordAt(view, at + 4, length - 4);
    const c = wordAt(view, at + 8, length - 8);
    const d = wordAt(view, at + 12, length - 12);
    const hash =
      Math.imul(a, 0x2c1b3c6d) ^ Math.imul(b, 0x297a2d39) ^ Math.imul(c, 0x1b873593) ^ Math.imul(d, 0x27d4eb2f);
    const slot = (Math.imul(hash ^ (hash >>> 15), 0x3c6ef35f) >>> (32 - SLOT_BITS)) * SLOT_WORDS;
    const slots = this.#slots;
    const same = slots[slot] === a && slots[slot + 1] === b && slots[slot + 2] === c && slots[slot + 3] === d;
    if (!same || slots[slot + 4] === 0) slots.set([a, b, c, d, this.#decode(view, at, length) + 1], slot);
    return slots[slot + 4] - 1;
  }

  #decode(view: DataView, at: number, length: number): number {
    return this.builder.intern(textOf(new Uint8Array(view.buffer, view.byteOffset + at, length)));
  }
}

/** Up to four of the `length` bytes at `at`. */
function wordAt(view: DataView, at: number, length: number): number {
  if (length >= 4) return view.getInt32(at, true);
  let word = 0;
  for (let index = 0; index < length; index++) word |= view.getUint8(at + index) << (8 * index);
  return word;
}
