import { FIRST_CAPACITY, resized } from '../../../src/support/columns.js';
import { emptySegments, type ReportData, type Segments, stateOf } from './data.js';

// The payload is a list of blocks, each after its length: the data as JSON, the tick, and then for each timeline its
// columns. Numbers take seven bits a byte, and like is stored with like, which is what lets deflate shrink them.

class Writer {
  #bytes = new Uint8Array(FIRST_CAPACITY);
  #length = 0;

  number(value: number): void {
    if (this.#length + 8 > this.#bytes.length) this.#bytes = resized(this.#bytes, 2 * this.#bytes.length);
    let rest = value;
    for (; rest >= 128; rest = Math.floor(rest / 128)) this.#bytes[this.#length++] = (rest & 127) | 128;
    this.#bytes[this.#length++] = rest;
  }

  take(): Uint8Array {
    return this.#bytes.subarray(0, this.#length);
  }
}

class Reader {
  #at = 0;

  constructor(private readonly bytes: Uint8Array) {}

  number(): number {
    let value = 0;
    for (let scale = 1; ; scale *= 128) {
      const byte = this.bytes[this.#at++];
      value += (byte & 127) * scale;
      if (!(byte >= 128)) return value;
    }
  }

  block(): Uint8Array {
    const length = this.number();
    this.#at += length;
    return this.bytes.subarray(this.#at - length, this.#at);
  }
}

function numberBytes(value: number): Uint8Array {
  const writer = new Writer();
  writer.number(value);
  return writer.take();
}

const block = (bytes: Uint8Array): Uint8Array[] => [numberBytes(bytes.length), bytes];

export function encodeData(data: ReportData): Uint8Array[] {
  return block(new TextEncoder().encode(JSON.stringify(data)));
}

/** Rounds times to `tickNs`. What then has no length is left out, so a long tick samples the timeline. */
export function encodeSegments(all: readonly Segments[], tickNs: number): Uint8Array[] {
  return [numberBytes(tickNs), ...all.flatMap((segments) => encodeTracks(segments, tickNs))];
}

const COLUMNS = 6;

function encodeTracks({ firstRows, lane, startNs, endNs, detail }: Segments, tickNs: number): Uint8Array[] {
  const columns = Array.from({ length: COLUMNS }, () => new Writer());
  const [counts, details, lanes, gaps, runLengths, waitLengths] = columns;
  let total = 0;
  for (let track = 0; track + 1 < firstRows.length; track++) {
    let [count, lastLane, lastEnd] = [0, -1, 0];
    for (let row = firstRows[track]; row < firstRows[track + 1]; row++) {
      const start = Math.max(lastEnd, Math.round(startNs[row] / tickNs));
      const end = Math.round(endNs[row] / tickNs);
      if (end <= start) continue;
      const moved = lane[row] !== lastLane;
      details.number(detail[row] * 4 + (moved ? 2 : 0) + (start > lastEnd ? 1 : 0));
      if (moved) lanes.number(lane[row]);
      if (start > lastEnd) gaps.number(start - lastEnd);
      (stateOf(detail[row]) ? waitLengths : runLengths).number(end - start);
      lastLane = lane[row];
      lastEnd = end;
      count++;
    }
    counts.number(count);
    total += count;
  }
  return [numberBytes(total), ...columns.flatMap((column) => block(column.take()))];
}

export interface Payload extends ReportData {
  tickNs: number;
  segments: Segments[];
}

/** Reads what `encodeData` and then `encodeSegments` wrote. */
export function decodePayload(bytes: Uint8Array): Payload {
  const reader = new Reader(bytes);
  const data: ReportData = JSON.parse(new TextDecoder().decode(reader.block()));
  const tickNs = reader.number();
  const segments = data.timelines.map(({ tids, cpus }) => decodeTracks(reader, tids.length + cpus.length, tickNs));
  return { ...data, tickNs, segments };
}

function decodeTracks(reader: Reader, tracks: number, tickNs: number): Segments {
  const segments = emptySegments(tracks, reader.number());
  const { firstRows, lane, startNs, endNs, detail } = segments;
  const columns = Array.from({ length: COLUMNS }, () => new Reader(reader.block()));
  const [counts, details, lanes, gaps, runLengths, waitLengths] = columns;
  for (let track = 0, row = 0; track < tracks; track++) {
    firstRows[track + 1] = row + counts.number();
    for (let nowNs = 0; row < firstRows[track + 1]; row++) {
      const bits = details.number();
      detail[row] = bits >> 2;
      lane[row] = bits & 2 ? lanes.number() : lane[row - 1];
      if (bits & 1) nowNs += gaps.number() * tickNs;
      startNs[row] = nowNs;
      nowNs += (stateOf(detail[row]) ? waitLengths : runLengths).number() * tickNs;
      endNs[row] = nowNs;
    }
  }
  return segments;
}
