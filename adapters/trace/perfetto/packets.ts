import { formatCount } from '../../../src/support/text.js';
import { BrokenStructure } from '../binary/broken.js';
import { MAX_PIECE_BYTES } from '../binary/limits.js';
import { Carry } from '../binary/pieces.js';
import { Message, Wire } from './message.js';
import { Trace } from './schema.js';

/** Cuts a trace, given in pieces of any size, into packets. */
export class PacketSplitter {
  readonly #carry = new Carry();
  readonly #fields = new Message();
  /** How much the carry must hold before another attempt is worthwhile. */
  #wanted = 0;

  get insidePacket(): boolean {
    return this.#carry.length > 0;
  }

  /** Each packet is the current field of the message given, and lasts until the next is asked for. */
  *push(piece: Uint8Array): Generator<Message> {
    const carry = this.#carry;
    let rest = piece;
    while (carry.length > 0 && rest.length > 0) {
      rest = carry.fill(rest, this.#wanted);
      if (!this.#frame(carry.bytes, 0)) continue;
      yield this.#fields;
      carry.length = 0;
    }
    if (rest.length === 0) return;
    let at = 0;
    for (; this.#frame(rest, at); at = this.#fields.end) yield this.#fields;
    carry.fill(rest.subarray(at), Infinity);
  }

  /** Whether a whole packet starts at `at`. */
  #frame(bytes: Uint8Array, at: number): boolean {
    let last = at + 1;
    while (last < bytes.length && last < at + 10 && bytes[last] >= 0x80) last++;
    this.#wanted = last - at + 1;
    if (last >= bytes.length) return false;
    const fields = this.#fields.open(bytes, at);
    fields.header();
    if (fields.field !== Trace.Packet || fields.wire !== Wire.Delimited) {
      throw new BrokenStructure('something other than a packet follows a packet');
    }
    this.#wanted = fields.end - at;
    if (this.#wanted > MAX_PIECE_BYTES) {
      throw new BrokenStructure(`a packet is over the limit of ${formatCount(MAX_PIECE_BYTES)} bytes`);
    }
    return fields.end <= bytes.length;
  }
}
