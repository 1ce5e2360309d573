import { zstdFrame } from './bytes.js';
import { Kernel } from './kernel.js';

const BITS = {
  ip: 0,
  tid: 1,
  time: 2,
  addr: 3,
  read: 4,
  callchain: 5,
  id: 6,
  cpu: 7,
  period: 8,
  stream: 9,
  raw: 10,
  identifier: 16,
};
export const USUAL_PARTS = ['identifier', 'ip', 'tid', 'time', 'cpu', 'period', 'raw'];
const ATTRIBUTE_BYTES = 128;

/**
 * Besides tracepoints, `events` may hold perf's own records: `{record: 'lost' | 'lostSamples', count}`,
 * `{record: 'comm', tid, tgid, comm, exec}` and `{record: 'fork' | 'exit', tid, tgid, parent}`.
 * `features` is `{number: (bytes) => bytes}`.
 */
export function perfData(events, settings = {}) {
  const { pipe = false, compressed = 0, killed = false, features = {} } = settings;
  const kernel = new Kernel(settings);
  const writer = new RecordWriter(kernel, [...new Set(events.flatMap(({ name }) => name ?? []))], settings);
  // perf drains one CPU's buffer after another's, round after round.
  const rounds = Array.from({ length: Math.ceil(events.length / 50) }, (_, at) => events.slice(50 * at, 50 * at + 50));
  const inOrder = rounds.flatMap((round) => round.sort((a, b) => a.cpu - b.cpu));
  let data = kernel.bytes().raw(...inOrder.map((event) => writer.event(event)));
  if (compressed) data = writer.compress(data.done(), compressed);
  const sections = Object.entries({
    1: () => kernel.tracingData('0.6'),
    3: (bytes) => perfString(bytes, 'box'),
    4: (bytes) => perfString(bytes, '6.1.0-made-up'),
    6: (bytes) => perfString(bytes, kernel.littleEndian ? 'aarch64' : 's390x'),
    7: (bytes) => bytes.u32(2, 2),
    ...(compressed ? { 27: (bytes) => bytes.u32(0, 1, 1, 1, 1 << 20) } : {}),
    ...features,
  }).map(([number, write]) => [Number(number), write(kernel.bytes())]);
  const magic = kernel.bytes().u64(0x32454c4946524550n);
  return (pipe ? pipeMode : fileMode)(magic, writer, data, sections, killed).done();
}

export function perfString(bytes, text) {
  return bytes.sized(4, Buffer.concat([Buffer.from(text)], Math.ceil((text.length + 1) / 64) * 64));
}

function pipeMode(output, writer, data, sections) {
  const { kernel, names } = writer;
  output.u64(16).raw(...names.map((name) => writer.record(64, writer.attribute(name).u64(writer.idOf(name)))));
  for (const [number, section] of sections.slice(1))
    output.raw(writer.record(80, kernel.bytes().u64(number).raw(section)));
  const tracing = sections[0][1].pad(8);
  return output.raw(writer.record(66, kernel.bytes().u32(tracing.length)), tracing, data);
}

function fileMode(output, writer, data, sections, killed) {
  const { kernel, names } = writer;
  const attributes = 104 + 8 * names.length;
  const attributeBytes = names.length * (ATTRIBUTE_BYTES + 16);
  output.u64(104, ATTRIBUTE_BYTES + 16, attributes, attributeBytes);
  output.u64(attributes + attributeBytes, killed ? 0 : data.length, 0, 0);
  const bitmap = sections.reduce((bits, [number]) => bits | (1n << BigInt(number)), 0n);
  output.int(kernel.longBytes, bitmap).raw(Buffer.alloc(32 - kernel.longBytes));
  output.u64(...names.map((name) => writer.idOf(name)));
  for (const [index, name] of names.entries()) output.raw(writer.attribute(name)).u64(104 + 8 * index, 8);
  output.raw(data);
  if (killed) return output;
  let offset = output.length + 16 * sections.length;
  for (const [, section] of sections) {
    output.u64(offset, section.length);
    offset += section.length;
  }
  return output.raw(...sections.map(([, section]) => section));
}

class RecordWriter {
  constructor(kernel, names, { parts = USUAL_PARTS, readFormat = 0, period = 1, tidShift = 0, overwrite = false }) {
    Object.assign(this, { kernel, names, parts, readFormat, period, tidShift, overwrite });
  }

  idOf = (name) => 1000 + Math.max(0, this.names.indexOf(name));

  record(type, body, misc = 0) {
    return this.kernel
      .bytes()
      .u32(type)
      .u16(misc, body.pad(8).length + 8)
      .raw(body);
  }

  attribute(name) {
    const { kernel, parts, period, readFormat } = this;
    const sampleType = parts.reduce((bits, part) => bits | (1 << BITS[part]), 0);
    const sampleIdAll = [0, 0, kernel.littleEndian ? 4 : 0x20];
    const writeBackward = [this.overwrite ? (kernel.littleEndian ? 8 : 0x10) : 0];
    const start = kernel.bytes().u32(2, ATTRIBUTE_BYTES).u64(kernel.idOf(name), period, sampleType, readFormat);
    return start.raw(sampleIdAll, writeBackward).pad(ATTRIBUTE_BYTES);
  }

  /** Those of `order` that the attribute asks for. */
  #write(body, order, event) {
    const { name, timeNs, cpu, current = 0 } = event;
    const id = () => body.u64(this.idOf(name));
    const seen = (tid) => tid && tid + this.tidShift;
    const writers = {
      identifier: id,
      id,
      tid: () => body.u32(seen(current === 103 ? 101 : current), seen(current)),
      time: () => body.u64(timeNs),
      cpu: () => body.u32(cpu, 0),
      // Either a group of two with their ids and the time enabled, or a bare value.
      read: () => (this.readFormat ? body.u64(2, 5, 1, 1000, 1, 1000) : body.u64(1)),
      callchain: () => body.u64(cpu + 2, ...Array(cpu + 2).fill(0xffff1234)),
      raw: () => body.sized(4, this.kernel.bytes().raw(this.kernel.record(event)).pad(8, 4)),
    };
    for (const part of order.split(' ').filter((part) => this.parts.includes(part))) {
      (writers[part] ?? (() => body.u64(1)))();
    }
    return body;
  }

  event(event) {
    const body = this.kernel.bytes();
    const { record, tid, tgid, parent } = event;
    if (!record)
      return this.record(
        9,
        this.#write(body, 'identifier ip tid time addr id stream cpu period read callchain raw', event),
      );
    if (record === 'lost') body.u64(1000, event.count);
    else if (record === 'lostSamples') body.u64(event.count);
    else if (record === 'comm') body.u32(tgid, tid).string(event.comm).pad(8);
    else body.u32(tgid, parent, tid, parent).u64(event.timeNs);
    const type = { lost: 2, comm: 3, exit: 4, fork: 7, lostSamples: 13 }[record];
    return this.record(type, this.#write(body, 'tid time id stream cpu identifier', event), event.exec ? 1 << 13 : 0);
  }

  /** `version` 2 states its size, so that it can be padded. */
  compress(data, version) {
    const frame = zstdFrame(data, { ended: false });
    const records = this.kernel.bytes();
    for (let at = 0; at < frame.length; at += 1501) {
      const piece = frame.subarray(at, at + 1501);
      if (version === 2) records.raw(this.record(83, this.kernel.bytes().sized(8, piece)));
      else
        records
          .u32(81)
          .u16(0, piece.length + 8)
          .raw(piece);
    }
    return records;
  }
}
