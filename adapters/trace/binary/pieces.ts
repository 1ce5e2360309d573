import type { SeekableBytes } from '../format.js';

/** Small enough to stay in the CPU's cache between being read and being parsed, and to be few. */
const PIECE_BYTES = 1 << 20;

/** A stretch of a file, as far as the file goes, in multiples of `unitBytes`. Each piece overwrites the last. */
export function* piecesOf(file: SeekableBytes, offset: number, size: number, unitBytes = 1): Generator<Uint8Array> {
  const end = Math.min(file.size, offset + size);
  if (offset >= end) return;
  const buffer = new Uint8Array(Math.min(end - offset, Math.ceil(PIECE_BYTES / unitBytes) * unitBytes));
  for (let position = offset; position < end; position += buffer.length) {
    yield buffer.subarray(0, file.readInto(buffer.subarray(0, end - position), position));
  }
}

/** Gathers the parts of a record that the end of a piece has split. It grows only as bytes really arrive. */
export class Carry {
  length = 0;
  #buffer = new Uint8Array(1024);

  get bytes(): Uint8Array {
    return this.#buffer.subarray(0, this.length);
  }

  /** Takes from `piece` until `wanted` bytes are held, and gives what is left of it. */
  fill(piece: Uint8Array, wanted: number): Uint8Array {
    const taken = piece.subarray(0, Math.max(0, wanted - this.length));
    if (this.length + taken.length > this.#buffer.length) {
      const larger = new Uint8Array(2 * (this.length + taken.length));
      larger.set(this.bytes);
      this.#buffer = larger;
    }
    this.#buffer.set(taken, this.length);
    this.length += taken.length;
    return piece.subarray(taken.length);
  }
}
