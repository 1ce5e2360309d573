// perf's pipe format describes its events first, so it survives a full disk or a killed perf; but `perf sched` opens
// only the file format. Both are in tools/perf/Documentation/perf.data-file-format.txt in the kernel's tree.
import { unlessBroken } from '../../trace/binary/broken.js';
import { PERF_MAGIC } from '../../trace/binary/magic.js';
import { piecesOf } from '../../trace/binary/pieces.js';
import { RECORD_HEADER_BYTES } from '../../trace/perf/attributes.js';
import { Feature } from '../../trace/perf/features.js';
import { bodyOf, type RecordSink, RecordSplitter, RecordType, sampleEnd } from '../../trace/perf/records.js';
import type { Part, Scratch } from '../scratch.js';
import type { RawTrace } from './backend.js';
import { LITTLE_ENDIAN, native } from './numbers.js';

const PIPE_HEADER_BYTES = 16;
const FILE_HEADER_BYTES = 104;
const SECTION_BYTES = 16;
const FEATURE_WORDS = 4;
/** More than the header and the tables that are put around the records. */
const WRAPPING_BYTES = 8 << 10;
/** perf writes this record each time that it has emptied the buffers of all CPUs. */
const FINISHED_ROUND = 68;

/** A stretch of the piped data. */
type Section = [offset: number, size: number];

/** What perf piped, as a perf.data file. If too long or unfinished, it is cut where all CPUs are equally far. */
export function perfDataOf(piped: Scratch, limitBytes: number): Omit<RawTrace, 'name'> {
  const { length } = piped;
  const size = Math.min(length, limitBytes - WRAPPING_BYTES);
  const survey = new Survey();
  const splitter = new RecordSplitter(LITTLE_ENDIAN, survey);
  const pieces = piecesOf({ size, readInto: (target, at) => piped.readInto(target, at) }, PIPE_HEADER_BYTES, size);
  unlessBroken(() => {
    for (const piece of pieces) splitter.push(piece);
  });
  const { now, atRound } = survey;
  const isUneven = now.samples > atRound.samples && (size < length || now.bytes < length);
  const kept = isUneven && atRound.samples > 0 ? atRound : now;
  piped.truncate(kept.bytes);
  return {
    parts: wrapped(piped, survey),
    lostEvents: Math.max(kept.lostEvents, kept.lostTotal),
    wasCut: size < length,
    raggedEnd: isUneven && kept === now,
  };
}

/** The pipe's descriptions stay where they are, ahead of the data, and the tables point to them. */
function wrapped(piped: Scratch, { attributes, features, dataStart }: Survey): Part[] {
  const entryBytes = attributes[0].bytes.length + SECTION_BYTES;
  const headerBytes = FILE_HEADER_BYTES + attributes.length * entryBytes;
  const section = ([offset, size]: Section): Buffer[] => [native(headerBytes + offset, 8), native(size, 8)];
  const ordered = [...features].sort(([a], [b]) => a - b);
  const bitmap = ordered.reduce((bits, [feature]) => bits | (1n << BigInt(feature)), 0n);
  const header = Buffer.concat([
    Buffer.from(LITTLE_ENDIAN ? PERF_MAGIC : PERF_MAGIC.toReversed()),
    ...[FILE_HEADER_BYTES, entryBytes, FILE_HEADER_BYTES, attributes.length * entryBytes].map((value) =>
      native(value, 8),
    ),
    ...section([dataStart, piped.length - dataStart]),
    Buffer.alloc(SECTION_BYTES),
    ...Array.from({ length: FEATURE_WORDS }, (_, word) => native(BigInt.asUintN(64, bitmap >> BigInt(64 * word)), 8)),
    ...attributes.flatMap(({ bytes, ids }) => [bytes, ...section(ids)]),
  ]);
  return [header, piped, Buffer.concat(ordered.flatMap(([, place]) => section(place)))];
}

class Survey implements RecordSink {
  /** `lostTotal` is perf's own sum at the end, which also has the losses that no later event came to report. */
  readonly now = { bytes: PIPE_HEADER_BYTES, samples: 0, lostEvents: 0, lostTotal: 0 };
  atRound = { ...this.now };
  readonly attributes: { bytes: Buffer; ids: Section }[] = [];
  readonly features = new Map<number, Section>();
  dataStart = PIPE_HEADER_BYTES;

  samples(view: DataView, at: number, limit: number): number {
    const end = sampleEnd(view, at, limit, LITTLE_ENDIAN);
    this.now.bytes += end - at;
    this.now.samples++;
    return end;
  }

  other(type: number, view: DataView, at: number, end: number): void {
    const { now } = this;
    now.bytes += end - at;
    if (type === FINISHED_ROUND) this.atRound = { ...now };
    else if (type === RecordType.Lost) now.lostEvents += bodyOf(view, at, end, LITTLE_ENDIAN).skip(8).u64();
    else if (type === RecordType.LostSamples) now.lostTotal += bodyOf(view, at, end, LITTLE_ENDIAN).u64();
    else if (now.samples === 0) this.#describe(type, view, at, end);
  }

  #describe(type: number, view: DataView, at: number, end: number): void {
    const body = bodyOf(view, at, end, LITTLE_ENDIAN);
    const after = (skipped: number): Section => [this.now.bytes - (end - at) + skipped, end - at - skipped];
    if (type === RecordType.Attribute) {
      const size = body.at(RECORD_HEADER_BYTES + 4).u32();
      this.attributes.push({ bytes: Buffer.from(body.bytes(size)), ids: after(RECORD_HEADER_BYTES + size) });
    } else if (type === RecordType.Feature) {
      const place = after(RECORD_HEADER_BYTES + 8);
      // An empty one closes the list.
      if (place[1] > 0) this.features.set(body.u64(), place);
    } else if (type === RecordType.TracingData) this.features.set(Feature.TracingData, after(body.at(6).u16()));
    else return;
    this.dataStart = this.now.bytes;
  }
}
