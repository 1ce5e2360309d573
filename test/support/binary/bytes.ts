/** Builds bytes in either order. */
export class Bytes {
  parts = [];
  length = 0;

  constructor(littleEndian = true) {
    this.littleEndian = littleEndian;
  }

  raw(...parts) {
    for (const part of parts) {
      const bytes = part instanceof Bytes ? part.done() : Buffer.from(part);
      this.parts.push(bytes);
      this.length += bytes.length;
    }
    return this;
  }

  int(size, ...values) {
    for (const value of values) {
      const bytes = Array.from({ length: size }, (_, index) => Number((BigInt(value) >> BigInt(8 * index)) & 255n));
      this.raw(this.littleEndian ? bytes : bytes.reverse());
    }
    return this;
  }

  u16 = (...values) => this.int(2, ...values);
  u32 = (...values) => this.int(4, ...values);
  u64 = (...values) => this.int(8, ...values);

  string(text) {
    return this.raw(text, [0]);
  }

  /** `part` after its length. */
  sized(size, part) {
    const bytes = new Bytes().raw(part).done();
    return this.int(size, bytes.length).raw(bytes);
  }

  /** Zeros, until the length and `extra` make a multiple of `unit`. */
  pad(unit, extra = 0) {
    return this.raw(Buffer.alloc((unit - ((this.length + extra) % unit)) % unit));
  }

  done() {
    return Buffer.concat(this.parts);
  }
}

/** A zstd frame of stored blocks, which needs no compressor. `perf record -z` never ends its frame. */
export function zstdFrame(bytes, { blockBytes = 1000, ended = true } = {}) {
  const frame = new Bytes().u32(0xfd2fb528).raw([0, 0x58]);
  for (let at = 0; at < bytes.length; at += blockBytes) {
    const block = bytes.subarray(at, at + blockBytes);
    frame.int(3, block.length << 3).raw(block);
  }
  return (ended ? frame.int(3, 1) : frame).done();
}

export async function* inPieces(bytes, size) {
  // One buffer serves every piece, as it does for a file.
  const buffer = new Uint8Array(size);
  for (let at = 0; at < bytes.length; at += size) {
    const piece = bytes.subarray(at, at + size);
    buffer.set(piece);
    yield buffer.subarray(0, piece.length);
  }
}
