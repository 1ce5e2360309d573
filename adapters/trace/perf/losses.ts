import { counted } from '../../../src/support/text.js';
import type { TraceBuilder } from '../../../src/trace/builder.js';
import type { Stamp } from './task-records.js';

/** Turns perf's reports of lost events into gaps on their CPUs. */
export class Losses {
  /** By CPU, until its next event. */
  readonly pending = new Map<number, { timeNs: number; count: number }>();
  #placed = 0;
  #unplaced = 0;

  constructor(private readonly builder: TraceBuilder) {}

  add(count: number, stamp?: Stamp): void {
    if (!stamp) {
      this.#unplaced += count;
      return;
    }
    this.place(stamp.cpu, stamp.timeNs);
    this.pending.set(stamp.cpu, { timeNs: stamp.timeNs, count });
  }

  /** The kernel stamps LOST while it writes the next sample, whose own time can be the earlier. */
  place(cpu: number, nextEventNs: number): void {
    const loss = this.pending.get(cpu);
    if (!loss) return;
    this.pending.delete(cpu);
    this.#placed += loss.count;
    this.builder.lost(Math.min(loss.timeNs, nextEventNs), cpu, Math.min(loss.count, 2 ** 31 - 1));
  }

  finish(): void {
    for (const cpu of this.pending.keys()) this.place(cpu, Infinity);
    // perf ends with the totals of LOST_SAMPLES, which repeat what the LOST records have said.
    const unplaced = this.#unplaced - this.#placed;
    if (unplaced <= 0) return;
    const message = `perf lost ${counted(unplaced, 'event')} and does not say where. Record with a larger buffer (-m).`;
    this.builder.diagnostics.warn('lost-events', message, unplaced);
  }
}
