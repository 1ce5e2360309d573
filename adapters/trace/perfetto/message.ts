import { BrokenStructure } from '../binary/broken.js';
import { textOf } from '../binary/cursor.js';

export const Wire = { Varint: 0, Fixed64: 1, Delimited: 2, Fixed32: 5 } as const;
const NO_BYTES = new Uint8Array(0);

/**
 * Steps through the fields of a protobuf message. Protobuf libraries make an object for each field and a BigInt for
 * each time; this makes neither, and one instance serves any number of messages.
 */
export class Message {
  bytes: Uint8Array = NO_BYTES;
  /** The current field. */
  field = 0;
  wire = 0;
  /** The two signed halves of a varint; 0 for any other field. */
  low = 0;
  high = 0;
  /** The contents of a length-delimited field; empty for any other. */
  start = 0;
  end = 0;
  #at = 0;
  #limit = 0;

  open(bytes: Uint8Array, start = 0, end = bytes.length): this {
    this.bytes = bytes;
    this.#at = start;
    this.#limit = end;
    return this;
  }

  /** Opens the current field of `outer`. */
  enter(outer: Message): this {
    return this.open(outer.bytes, outer.start, outer.end);
  }

  /** The current field as a message of its own, for paths that are not hot. */
  inner(): Message {
    return new Message().enter(this);
  }

  get atEnd(): boolean {
    return this.#at >= this.#limit;
  }

  /** A varint that is not negative; exact up to 2^53. */
  get value(): number {
    return (this.high >>> 0) * 2 ** 32 + (this.low >>> 0);
  }

  get text(): string {
    return textOf(this.bytes.subarray(this.start, this.end));
  }

  next(): boolean {
    if (!this.header()) return false;
    if (this.end > this.#limit) throw broken();
    return true;
  }

  /** As `next`, but the contents may reach past the end of the message. */
  header(): boolean {
    if (this.atEnd) return false;
    this.varint();
    this.field = this.low >>> 3;
    this.wire = this.low & 7;
    if (this.field === 0 || this.high !== 0) throw broken();
    if (this.wire === Wire.Varint) {
      this.varint();
      this.start = this.end = this.#at;
      return true;
    }
    if (this.wire === Wire.Delimited) {
      this.varint();
      if (this.high !== 0 || this.low < 0) throw broken();
      this.start = this.#at;
      this.#at += this.low;
    } else if (this.wire === Wire.Fixed64 || this.wire === Wire.Fixed32) {
      this.#at += this.wire === Wire.Fixed64 ? 8 : 4;
      this.start = this.#at;
    } else throw broken();
    this.end = this.#at;
    this.low = this.high = 0;
    return true;
  }

  /** Reads a bare varint, as packed lists hold them, into `low` and `high`. */
  varint(): void {
    const { bytes } = this;
    let low = 0;
    let high = 0;
    for (let shift = 0, byte = 0x80; byte >= 0x80; shift += 7) {
      if (this.#at >= this.#limit || shift > 63) throw broken();
      byte = bytes[this.#at++];
      if (shift < 32) low |= (byte & 0x7f) << shift;
      if (shift >= 28) high |= shift === 28 ? (byte & 0x7f) >> 4 : (byte & 0x7f) << (shift - 32);
    }
    this.low = low;
    this.high = high;
  }

  /** Calls `take` with each number of a repeated field, which may or may not be packed. */
  eachNumber(take: (number: Message) => void): void {
    if (this.wire === Wire.Varint) take(this);
    for (const packed = this.inner(); !packed.atEnd; take(packed)) packed.varint();
  }
}

function broken(): BrokenStructure {
  return new BrokenStructure('a packet is not valid protobuf');
}
