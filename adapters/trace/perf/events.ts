import { counted } from '../../../src/support/text.js';
import type { TraceBuilder } from '../../../src/trace/builder.js';
import { unlessBroken } from '../binary/broken.js';
import { Clock, isPlausibleTime } from '../binary/clock.js';
import { warnMalformed } from '../binary/damage.js';
import type { EventFormat } from '../binary/event-formats.js';
import { isCpu } from '../binary/kernel-values.js';
import { type Tracepoint, tracepointsOf } from '../binary/tracepoints.js';
import { unusable } from '../refusals.js';
import { StateReader } from '../text/states.js';
import { ABSENT, type Attribute, type Attributes, RECORD_HEADER_BYTES } from './attributes.js';
import { bodyOf, type RecordSink, RecordType, sampleEnd } from './records.js';
import { type Stamp, TaskRecords } from './task-records.js';

const COMMON_PID_OFFSET = 4;
const KNOWN_TID_SLOTS = 1 << 14;
/** In the header of LOST_SAMPLES: a filter dropped these on purpose. */
const LOST_TO_FILTER = 1 << 15;

/** Turns the kernel's records into events. */
export class PerfEvents implements RecordSink {
  /** By the index of the attribute. */
  #tracepoints: (Tracepoint | undefined)[] = [];
  readonly #states = new StateReader();
  readonly #clock: Clock;
  readonly #tasks: TaskRecords;
  /** Pairs of a tid and its process, which spare the builder a look-up for each sample. */
  readonly #knownTids = new Int32Array(2 * KNOWN_TID_SLOTS);
  /** By CPU, until its next event. */
  readonly #losses = new Map<number, { timeNs: number; count: number }>();
  #placedLosses = 0;
  #unplacedLosses = 0;
  #malformed = 0;
  #inPidNamespace = false;

  constructor(
    private readonly label: string,
    private readonly littleEndian: boolean,
    private readonly attributes: Attributes,
    private readonly builder: TraceBuilder,
  ) {
    this.#clock = new Clock(builder);
    this.#tasks = new TaskRecords(builder);
  }

  /** To be called when every attribute is known, before the first sample. */
  useFormats(formats: EventFormat[]): void {
    const unclaimed = tracepointsOf(formats, this.littleEndian, this.builder, this.#states);
    const wanted = new Set(unclaimed.keys());
    this.#tracepoints = this.attributes.all.map((attribute) => {
      const tracepoint = unclaimed.get(attribute.tracepointId);
      if (tracepoint) {
        unclaimed.delete(attribute.tracepointId);
        return this.#isUsable(attribute, tracepoint.name) ? tracepoint : undefined;
      }
      if (wanted.has(attribute.tracepointId)) {
        this.builder.diagnostics.warn('repeated-instance', 'An event was recorded twice over. One copy was read.');
      }
      return undefined;
    });
  }

  /** The hot loop, apart from the rarer records so that meeting one does not have it compiled again. */
  samples(view: DataView, start: number, limit: number): number {
    const { littleEndian, attributes } = this;
    const tracepoints = this.#tracepoints;
    let at = start;
    for (let end = sampleEnd(view, at, limit, littleEndian); end > 0; end = sampleEnd(view, at, limit, littleEndian)) {
      const index = attributes.indexOfSample(view, at, end);
      const isSound = index !== ABSENT && (tracepoints[index] === undefined || this.#decode(index, view, at, end));
      if (!isSound) this.#malformed++;
      at = end;
    }
    return at;
  }

  other(type: number, view: DataView, at: number, end: number): void {
    const isTask = type === RecordType.Comm || type === RecordType.Fork || type === RecordType.Exit;
    if (!isTask && type !== RecordType.Lost && type !== RecordType.LostSamples) return;
    const whole = unlessBroken(() => {
      const body = bodyOf(view, at, end, this.littleEndian);
      const attribute = this.attributes.ofTrailer(view, at, end);
      const stamp = attribute && this.#stampOf(attribute, view, at, end);
      if (isTask) this.#tasks.add(type, body, stamp);
      else if (type === RecordType.Lost) this.#lose(body.skip(8).u64(), stamp);
      else if (this.#isDecoded(attribute) && !(body.at(4).u16() & LOST_TO_FILTER)) this.#unplacedLosses += body.u64();
      return true;
    });
    if (!whole) this.#malformed++;
  }

  finish(): void {
    const { builder } = this;
    this.#states.settle(builder);
    for (const cpu of this.#losses.keys()) this.#placeLoss(cpu, Infinity);
    // perf ends with the totals of LOST_SAMPLES, which repeat what the LOST records have said.
    const unplaced = this.#unplacedLosses - this.#placedLosses;
    if (unplaced > 0) {
      const message = `perf lost ${counted(unplaced, 'event')} and does not say where. Record with a larger buffer (-m).`;
      builder.diagnostics.warn('lost-events', message, unplaced);
    }
    if (this.#inPidNamespace) {
      const message = 'perf ran in a PID namespace. Tasks have the ids that the kernel uses, not those seen inside it.';
      builder.diagnostics.info('pid-namespace', message);
    } else {
      this.#tasks.finish(new Set(this.#tracepoints.flatMap((tracepoint) => tracepoint?.name ?? [])));
    }
    warnMalformed(builder, this.#malformed, 'record');
  }

  #isUsable({ sample, hasRaw, sampled }: Attribute, name: string): boolean {
    const lacking = !hasRaw
      ? 'fields (-R)'
      : sample.time === ABSENT
        ? 'times (-T)'
        : sample.cpu === ABSENT && 'CPUs (--sample-cpu)';
    if (lacking && name === 'sched_switch')
      throw unusable(this.label, `has sched_switch events without their ${lacking}`);
    const { diagnostics } = this.builder;
    if (lacking)
      diagnostics.warn('unknown-layout', `${name} events were recorded without their ${lacking}, and left out.`);
    else if (sampled)
      diagnostics.warn('sampled-events', `perf kept only a sample of ${name}. Record without -F or -c.`);
    return !lacking;
  }

  #isDecoded(attribute: Attribute | undefined): boolean {
    return attribute !== undefined && this.#tracepoints[this.attributes.all.indexOf(attribute)] !== undefined;
  }

  #decode(index: number, view: DataView, at: number, end: number): boolean {
    const attribute = this.attributes.all[index];
    const tracepoint = this.#tracepoints[index] as Tracepoint;
    const raw = attribute.rawStart(view, at, end);
    if (raw === ABSENT || raw + tracepoint.neededBytes > end || raw + COMMON_PID_OFFSET + 4 > end) return false;
    const { sample } = attribute;
    const cpu = view.getInt32(at + sample.cpu, this.littleEndian);
    const timeNs = this.#timeAt(view, at + sample.time);
    if (!isCpu(cpu) || !isPlausibleTime(timeNs)) return false;
    if (this.#losses.size > 0) this.#placeLoss(cpu, timeNs);
    if (sample.tid !== ABSENT) this.#noteProcess(view, at + sample.tid, raw, timeNs, cpu);
    tracepoint.decode(view, raw, end, timeNs, cpu);
    return true;
  }

  #noteProcess(view: DataView, ids: number, raw: number, timeNs: number, cpu: number): void {
    const tgid = view.getInt32(ids, this.littleEndian);
    const tid = view.getInt32(ids + 4, this.littleEndian);
    const kernelTid = view.getInt32(raw + COMMON_PID_OFFSET, this.littleEndian);
    const slot = 2 * (kernelTid & (KNOWN_TID_SLOTS - 1));
    // An exiting task is -1, and its tid may come back.
    if (tid < 0) this.#knownTids[slot] = 0;
    if (tid <= 0 || (this.#knownTids[slot] === tid && this.#knownTids[slot + 1] === tgid)) return;
    this.#knownTids[slot] = tid;
    this.#knownTids[slot + 1] = tgid;
    if (tid === kernelTid) this.builder.process(timeNs, cpu, tid, tgid);
    else this.#inPidNamespace = true;
  }

  #timeAt(view: DataView, at: number): number {
    const first = view.getUint32(at, this.littleEndian);
    const second = view.getUint32(at + 4, this.littleEndian);
    return this.littleEndian ? this.#clock.time(second, first) : this.#clock.time(first, second);
  }

  #stampOf({ trailer }: Attribute, view: DataView, at: number, end: number): Stamp | undefined {
    const start = end - trailer.end;
    if (trailer.time === ABSENT || trailer.cpu === ABSENT || start < at + RECORD_HEADER_BYTES) return undefined;
    if (view.getBigUint64(start + trailer.time) === 0n) return undefined;
    const cpu = view.getInt32(start + trailer.cpu, this.littleEndian);
    const timeNs = this.#timeAt(view, start + trailer.time);
    return isCpu(cpu) && isPlausibleTime(timeNs) ? { timeNs, cpu } : undefined;
  }

  #lose(count: number, stamp: Stamp | undefined): void {
    if (!stamp) {
      this.#unplacedLosses += count;
      return;
    }
    this.#placeLoss(stamp.cpu, stamp.timeNs);
    this.#losses.set(stamp.cpu, { timeNs: stamp.timeNs, count });
  }

  /** The kernel stamps LOST while it writes the next sample, whose own time can be the earlier. */
  #placeLoss(cpu: number, nextEventNs: number): void {
    const loss = this.#losses.get(cpu);
    if (!loss) return;
    this.#losses.delete(cpu);
    this.#placedLosses += loss.count;
    this.builder.lost(Math.min(loss.timeNs, nextEventNs), cpu, Math.min(loss.count, 2 ** 31 - 1));
  }
}
