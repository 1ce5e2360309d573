// Version 7 ends with the table that says where each CPU's data lies, so a file that is cut short has none.
import { unlessBroken } from '../binary/broken.js';
import type { Cursor } from '../binary/cursor.js';
import { MAX_HEADER_ITEMS } from '../binary/limits.js';
import type { CpuData, TraceBuffer } from './header.js';
import { cpuStatsByBuffer, type Option, OptionId, selectedClock, textOption } from './options.js';

export const SECTION_COMPRESSED = 1;

/**
 * The top-level buffer, from the first of the file's sections on. The CPUs that logged anything follow each other in
 * order, each from a page boundary, and compressed data shows where each ends. Undefined if that does not add up.
 */
export function rebuildTopBuffer(sections: Cursor, options: Option[], pageBytes: number): TraceBuffer | undefined {
  const section = unlessBroken(() => findCompressedBuffer(sections));
  const stats = cpuStatsByBuffer(options).get('') ?? [];
  if (!section) return undefined;
  const fileBytes = sections.position + sections.remaining;
  let end = section.start;
  const cpus = [...stats]
    .filter(([, { events }]) => events > 0)
    .map(([cpu]): CpuData => {
      const offset = Math.ceil(end / pageBytes) * pageBytes;
      end = unlessBroken(() => endOfChunks(sections.at(offset))) ?? Math.max(offset, fileBytes) + 1;
      return { cpu, offset, size: end - offset };
    });
  if (cpus.length === 0 || (end <= fileBytes && end !== section.end)) return undefined;
  const clock = selectedClock(textOption(options, OptionId.Clock)) ?? 'local';
  return { name: '', clock, pageBytes, compressed: true, cpus };
}

function findCompressedBuffer(cursor: Cursor): { start: number; end: number } | undefined {
  for (let left = MAX_HEADER_ITEMS; left > 0; left--) {
    const [id, flags, size] = [cursor.u16(), cursor.u16(), cursor.skip(4).u64()];
    const start = cursor.position;
    if (id === OptionId.Buffer) return flags & SECTION_COMPRESSED ? { start, end: start + size } : undefined;
    cursor.skip(size);
  }
  return undefined;
}

function endOfChunks(cursor: Cursor): number {
  // A chunk is its packed size, its unpacked size, and its data.
  for (let left = cursor.u32(); left > 0; left--) cursor.skip(cursor.u32() + 4);
  return cursor.position;
}
