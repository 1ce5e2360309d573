import { closeSync, fstatSync, ftruncateSync, openSync, readSync, unlinkSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { temporaryName } from './owner.js';

const MOVE_BYTES = 1 << 20;

/** Some bytes of a file that is being put together. */
export type Part = Uint8Array | Scratch;

/** A file without a name: nobody else can open it, and it cannot outlive the processes that hold it. */
export class Scratch {
  readonly descriptor: number;
  #closed = false;

  constructor(folder: string) {
    const path = join(folder, temporaryName());
    this.descriptor = openSync(path, 'wx+', 0o600);
    unlinkSync(path);
  }

  get length(): number {
    return fstatSync(this.descriptor).size;
  }

  /** A path by which this process can open it. */
  get path(): string {
    return `/proc/self/fd/${this.descriptor}`;
  }

  readInto(target: Uint8Array, position: number): number {
    return readSync(this.descriptor, target, 0, target.length, position);
  }

  append(bytes: Uint8Array): void {
    writeAt(this.descriptor, bytes, this.length);
  }

  truncate(length: number): void {
    ftruncateSync(this.descriptor, length);
  }

  close(): void {
    if (!this.#closed) closeSync(this.descriptor);
    this.#closed = true;
  }
}

export function lengthOf(parts: readonly Part[]): number {
  return parts.reduce((sum, part) => sum + part.length, 0);
}

/**
 * Writes `parts` in a row, and empties the files among them. It works from the end backwards, and frees each piece
 * before it writes it, so that it needs no room for a second copy.
 */
export function moveParts(parts: readonly Part[], descriptor: number): void {
  const buffer = new Uint8Array(MOVE_BYTES);
  let start = lengthOf(parts);
  for (const part of parts.toReversed()) {
    start -= part.length;
    if (part instanceof Uint8Array) writeAt(descriptor, part, start);
    else {
      for (let left = part.length; left > 0; ) {
        const piece = buffer.subarray(0, left % MOVE_BYTES || MOVE_BYTES);
        left -= piece.length;
        part.readInto(piece, left);
        part.truncate(left);
        writeAt(descriptor, piece, start + left);
      }
    }
  }
}

function writeAt(descriptor: number, bytes: Uint8Array, position: number): void {
  for (let done = 0; done < bytes.length; ) {
    done += writeSync(descriptor, bytes, done, bytes.length - done, position + done);
  }
}

export function errorCode(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | undefined)?.code;
}

/** EFBIG is the limit on a file's size, which ends a recording just as a full disk does. */
export function isDiskFull(error: unknown): boolean {
  return ['ENOSPC', 'EDQUOT', 'EFBIG'].includes(errorCode(error) ?? '');
}
