import { viewOf } from './ascii.js';

const SLOT_BITS = 12;
const SLOT_WORDS = 8;

/** Remembers what short stretches of bytes mean, so that one which recurs never becomes a string again. */
export class WordCache {
  readonly #words = new Int32Array(SLOT_WORDS << SLOT_BITS);
  readonly #lengths = new Int8Array(1 << SLOT_BITS).fill(-1);
  readonly #values = new Int32Array(1 << SLOT_BITS);
  readonly #key = new Int32Array(SLOT_WORDS);

  constructor(private readonly resolve: (text: string) => number) {}

  get(bytes: Buffer, start: number, end: number): number {
    const length = end - start;
    if (length >= SLOT_WORDS * 4) return this.resolve(bytes.toString('utf8', start, end));
    const view = viewOf(bytes);
    const key = this.#key;
    let count = 0;
    let hash = length;
    let at = start;
    for (; at + 4 <= end; at += 4) {
      const word = view.getInt32(at, true);
      key[count++] = word;
      hash = Math.imul(hash ^ (hash >>> 15) ^ word, 0x2c1b3c6d);
    }
    let tail = 0;
    for (; at < end; at++) tail = (tail << 8) | bytes[at];
    key[count++] = tail;
    const slot = Math.imul(hash ^ (hash >>> 15) ^ tail, 0x297a2d39) >>> (32 - SLOT_BITS);

    const words = this.#words;
    const base = slot * SLOT_WORDS;
    let same = 0;
    while (same < count && words[base + same] === key[same]) same++;
    if (same < count || this.#lengths[slot] !== length) {
      this.#values[slot] = this.resolve(bytes.toString('utf8', start, end));
      this.#lengths[slot] = length;
      words.set(key, base);
    }
    return this.#values[slot];
  }
}
