import { endianness } from 'node:os';

export const LITTLE_ENDIAN = endianness() === 'LE';

/** A number as this machine stores it, which is how perf.data and trace.dat have theirs. */
export function native(value: number | bigint, size: 2 | 4 | 8): Buffer {
  const bytes = Buffer.alloc(8);
  bytes.writeBigUInt64LE(BigInt(value));
  return LITTLE_ENDIAN ? bytes.subarray(0, size) : bytes.subarray(0, size).reverse();
}
