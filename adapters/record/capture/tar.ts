// Tar libraries write from start to end. A capture is laid out first, so that it can be written from its end.
import { lengthOf, type Part } from '../scratch.js';

const BLOCK_BYTES = 512;

/** A ustar archive of files that belong to nobody in particular. */
export function tarParts(members: [name: string, content: Part[]][], modified: Date): Part[] {
  const files = members.flatMap(([name, content]) => {
    const size = lengthOf(content);
    return [
      header(name, size, modified),
      ...content,
      new Uint8Array((BLOCK_BYTES - (size % BLOCK_BYTES)) % BLOCK_BYTES),
    ];
  });
  return [...files, new Uint8Array(2 * BLOCK_BYTES)];
}

function header(name: string, size: number, modified: Date): Uint8Array {
  const block = Buffer.alloc(BLOCK_BYTES);
  const octal = (value: number, at: number, digits: number): number =>
    block.write(`${value.toString(8).padStart(digits, '0')}\0`, at);
  block.write(name);
  octal(0o644, 100, 7);
  octal(0, 108, 7);
  octal(0, 116, 7);
  octal(size, 124, 11);
  octal(Math.floor(modified.getTime() / 1000), 136, 11);
  // The checksum counts its own place as spaces. The type of a plain file follows it.
  block.write(`${' '.repeat(8)}0`, 148);
  block.write('ustar\x0000', 257);
  octal(
    block.reduce((sum, byte) => sum + byte),
    148,
    6,
  );
  return block;
}
