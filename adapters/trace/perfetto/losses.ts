import { counted } from '../../../src/support/text.js';
import type { TraceBuilder } from '../../../src/trace/builder.js';
import type { Message } from './message.js';
import { BufferStats, FtraceCpuStats, FtracePhase, FtraceStats, TraceStats } from './schema.js';

const KERNEL_LOSSES: number[] = Object.values(FtraceCpuStats);

/** The counters of the kernel's ring buffers, and of Perfetto's own. */
export class LossCounters {
  /** Set where the first bundle that survives says that others came before it. */
  lacksFirstBundles = false;
  /** By phase. */
  readonly #kernelLosses = new Map<number, number>();
  #overwritten = false;
  #filled = false;

  readFtraceStats(stats: Message): void {
    let phase = 0;
    let lost = 0;
    while (stats.next()) {
      if (stats.field === FtraceStats.Phase) phase = stats.low;
      if (stats.field !== FtraceStats.Cpu) continue;
      for (const cpu = stats.inner(); cpu.next(); ) if (KERNEL_LOSSES.includes(cpu.field)) lost += cpu.value;
    }
    this.#kernelLosses.set(phase, lost);
  }

  readTraceStats(stats: Message): void {
    while (stats.next()) {
      if (stats.field !== TraceStats.Buffer) continue;
      for (const buffer = stats.inner(); buffer.next(); ) {
        if (buffer.field === BufferStats.ChunksOverwritten && buffer.value > 0) this.#overwritten = true;
        if (buffer.field === BufferStats.ChunksDiscarded && buffer.value > 0) this.#filled = true;
      }
    }
  }

  finish(builder: TraceBuilder, placedLosses: boolean): void {
    // The counters alone would not tell whether it was the buffer with the scheduler's events that wrapped.
    if (this.#overwritten && this.lacksFirstBundles) builder.source.overwritten = true;
    if (this.#filled) {
      builder.diagnostics.info('buffer-filled', "One of Perfetto's buffers filled, so the trace may end early.");
    }
    const [before, after] = [FtracePhase.Start, FtracePhase.End].map((phase) => this.#kernelLosses.get(phase));
    const lost = before === undefined || after === undefined ? 0 : after - before;
    if (lost <= 0 || placedLosses) return;
    const message = `The kernel lost ${counted(lost, 'event')}; the file does not say where. Raise buffer_size_kb.`;
    builder.diagnostics.warn('lost-events', message, lost);
  }
}
