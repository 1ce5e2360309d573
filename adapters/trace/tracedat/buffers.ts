import { isCpu } from '../../../src/machine/cpu-list.js';
import { BrokenStructure, unlessBroken } from '../binary/broken.js';
import { Cursor, viewOf } from '../binary/cursor.js';
import { MAX_PAGE_BYTES } from '../binary/limits.js';
import { piecesOf } from '../binary/pieces.js';
import type { SeekableBytes } from '../format.js';
import type { Compression } from './compression.js';
import type { CpuData, Header, TraceBuffer } from './header.js';
import { PageReader, type PageSink } from './pages.js';

const SMALLEST_PAGE_BYTES = 256;

/** Walks the pages of one CPU of one buffer at a time. */
export class BufferReader {
  readonly #totalBytes: number;
  #doneBytes = 0;

  constructor(
    private readonly file: SeekableBytes,
    private readonly header: Header,
    private readonly compression: Compression,
    private readonly onPiece: (share: number) => Promise<void>,
  ) {
    const held = header.buffers.flatMap(({ cpus }) => cpus).filter(({ size }) => size > 0);
    // Were the parts allowed to overlap, a small file could be read without end.
    this.#totalBytes = held.reduce((sum, { offset, size }) => sum + Math.max(0, Math.min(size, file.size - offset)), 0);
    if (this.#totalBytes > file.size || !held.every(({ cpu }) => isCpu(cpu))) {
      throw new BrokenStructure('its table of CPUs is impossible');
    }
    if (header.buffers.some(({ pageBytes }) => pageBytes < SMALLEST_PAGE_BYTES || pageBytes > MAX_PAGE_BYTES)) {
      throw new BrokenStructure('its page size is impossible');
    }
  }

  isCut({ offset, size }: CpuData): boolean {
    return size > 0 && offset + size > this.file.size;
  }

  /** Gives the number of damaged pages and chunks. */
  async read(buffer: TraceBuffer, data: CpuData, sink: PageSink): Promise<number> {
    if (data.size === 0) return 0;
    const pages = new PageReader(this.header.littleEndian, this.header.longBytes, buffer.pageBytes);
    const pieces = buffer.compressed ? this.#chunks(data) : this.#pages(data, buffer.pageBytes);
    for (const piece of pieces) {
      if (piece) pages.read(viewOf(piece), sink);
      else pages.damaged(sink);
      await this.onPiece(Math.min(1, this.#doneBytes / this.#totalBytes));
    }
    return pages.damagedParts;
  }

  *#pages({ offset, size }: CpuData, pageBytes: number): Generator<Uint8Array> {
    for (const piece of piecesOf(this.file, offset, size, pageBytes)) {
      this.#doneBytes += piece.length;
      yield piece;
    }
  }

  /** A corrupt chunk comes as undefined. `size` leaves out the count that precedes the chunks. */
  *#chunks({ offset, size }: CpuData): Generator<Uint8Array | undefined> {
    const cursor = new Cursor(this.file, this.header.littleEndian, offset);
    let left = unlessBroken(() => cursor.u32()) ?? 0;
    for (; left > 0 && cursor.position < offset + size && cursor.remaining > 0; left--) {
      const start = cursor.position;
      const chunk = unlessBroken(() => this.compression.readBlock(cursor));
      this.#doneBytes += cursor.position - start;
      yield chunk;
      // Only its sizes were read, so the next chunk cannot be found.
      if (cursor.position <= start + 8) return;
    }
  }
}
