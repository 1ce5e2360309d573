// A page of the kernel's ring buffer, as tracefs describes it in events/header_page and events/header_event.
import { UNKNOWN } from '../../../src/trace/events.js';

const EntryType = { Long: 0, Padding: 29, TimeExtend: 30, TimeStamp: 31 } as const;
const DELTA_BITS = 27;
const DELTA_MASK = (1 << DELTA_BITS) - 1;
/** The word that holds a page's length also has these. */
const MISSED_EVENTS = 1 << 31;
const MISSED_COUNT_STORED = 1 << 30;
const LENGTH_MASK = (1 << 27) - 1;

export interface PageSink {
  /** Events are missing before the next page. The count may be UNKNOWN. */
  gap(count: number): void;
  page(pageTicks: bigint): void;
  record(id: number, view: DataView, at: number, end: number, ticksIntoPage: number): void;
}

export class PageReader {
  damagedParts = 0;

  constructor(
    private readonly littleEndian: boolean,
    private readonly longBytes: number,
    private readonly pageBytes: number,
  ) {}

  /** The last page may be cut short; its whole records are read. */
  read(view: DataView, sink: PageSink): void {
    for (let page = 0; page + 8 + this.longBytes <= view.byteLength; page += this.pageBytes) {
      if (!this.#readPage(view, page, sink)) this.damaged(sink);
    }
  }

  damaged(sink: PageSink): void {
    this.damagedParts++;
    sink.gap(UNKNOWN);
  }

  #readPage(view: DataView, page: number, sink: PageSink): boolean {
    const start = page + 8 + this.longBytes;
    const commit = this.#long(view, page + 8);
    const end = start + (commit & LENGTH_MASK);
    if (end > page + this.pageBytes) return false;
    if (end === start) return true;
    if (commit & MISSED_EVENTS) {
      const stored = commit & MISSED_COUNT_STORED && end + this.longBytes <= view.byteLength;
      sink.gap(stored ? Math.max(UNKNOWN, this.#long(view, end)) : UNKNOWN);
    }
    const pageTicks = view.getBigUint64(page, this.littleEndian);
    sink.page(pageTicks);
    const whole = this.#readEntries(view, start, Math.min(end, view.byteLength), pageTicks, sink);
    return whole || end > view.byteLength;
  }

  #readEntries(view: DataView, start: number, end: number, pageTicks: bigint, sink: PageSink): boolean {
    const { littleEndian } = this;
    // An absolute stamp has only 59 bits. Here the page's own time is split as such a stamp is.
    const pageHigh = Number(BigInt.asUintN(32, pageTicks >> BigInt(DELTA_BITS)));
    const pageLow = Number(BigInt.asUintN(DELTA_BITS, pageTicks));
    let ticks = 0;
    for (let at = start; at + 4 <= end; ) {
      const word = view.getInt32(at, littleEndian);
      const type = littleEndian ? word & 31 : word >>> DELTA_BITS;
      const delta = littleEndian ? word >>> 5 : word & DELTA_MASK;
      const isShort = type !== EntryType.Long && type < EntryType.Padding;
      if (!isShort && at + 8 > end) return type === EntryType.Padding;
      const argument = isShort ? 0 : view.getUint32(at + 4, littleEndian);
      if (type >= EntryType.TimeExtend) {
        if (type === EntryType.TimeExtend) ticks += argument * 2 ** DELTA_BITS + delta;
        else ticks = ((argument - pageHigh) | 0) * 2 ** DELTA_BITS + (delta - pageLow);
        at += 8;
        continue;
      }
      const data = at + (isShort ? 4 : 8);
      const next = at + 4 + (isShort ? 4 * type : 4 * Math.ceil(argument / 4));
      ticks += delta;
      if (type === EntryType.Padding) {
        // Either a discarded event, or the unused end of the page.
        if (argument === 0 || next >= end) break;
      } else if (next > end || next < data + 4) return false;
      else sink.record(view.getUint16(data, littleEndian), view, data, next, ticks);
      at = next;
    }
    return true;
  }

  /** The low 32 bits. */
  #long(view: DataView, at: number): number {
    return view.getInt32(this.littleEndian ? at : at + this.longBytes - 4, this.littleEndian);
  }
}
