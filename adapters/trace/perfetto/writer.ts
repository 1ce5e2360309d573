import { BinaryWriter, WireType } from '@bufbuild/protobuf/wire';
import { Bundle, Packet, Trace } from './schema.js';

/** Protobuf, written field by field. */
export class MessageWriter {
  readonly #writer = new BinaryWriter();

  int(field: number, value: number): this {
    this.#writer.tag(field, WireType.Varint).int32(value);
    return this;
  }

  long(field: number, value: bigint): this {
    this.#writer.tag(field, WireType.Varint).uint64(value);
    return this;
  }

  text(field: number, value: string): this {
    this.#writer.tag(field, WireType.LengthDelimited).string(value);
    return this;
  }

  bytes(field: number, value: Uint8Array): this {
    this.#writer.tag(field, WireType.LengthDelimited).bytes(value);
    return this;
  }

  /** Begins a nested message, which lasts until `close`. */
  open(field: number): this {
    this.#writer.tag(field, WireType.LengthDelimited).fork();
    return this;
  }

  close(): this {
    this.#writer.join();
    return this;
  }

  /** Gives what was written, and starts afresh. */
  take(): Uint8Array {
    return this.#writer.finish();
  }
}

/** Gathers events, given in order of time, into bundles of one CPU each. */
export class BundleWriter {
  eventCount = 0;
  #bundles: MessageWriter[] = [];
  readonly #indexOfCpu = new Map<number, number>();
  #lastIndex = 0;
  #lastTimeNs = Number.NaN;

  /** The bundle to write an event into. Readers keep ties in the order of the file, so that order must be true. */
  bundleFor(cpu: number, timeNs: number, followsLoss: boolean): MessageWriter {
    let index = this.#indexOfCpu.get(cpu);
    if (index === undefined || followsLoss || (timeNs === this.#lastTimeNs && index < this.#lastIndex)) {
      const bundle = new MessageWriter().int(Bundle.Cpu, cpu);
      index = this.#bundles.push(followsLoss ? bundle.int(Bundle.LostEvents, 1) : bundle) - 1;
      this.#indexOfCpu.set(cpu, index);
    }
    this.#lastIndex = index;
    this.#lastTimeNs = timeNs;
    this.eventCount++;
    return this.#bundles[index];
  }

  flush(trace: MessageWriter): void {
    for (const bundle of this.#bundles) beginPacket(trace).bytes(Packet.FtraceEvents, bundle.take()).close();
    this.#bundles = [];
    this.#indexOfCpu.clear();
    this.#lastIndex = this.eventCount = 0;
  }
}

export function beginPacket(trace: MessageWriter): MessageWriter {
  return trace.open(Trace.Packet).int(Packet.SequenceId, 1);
}
