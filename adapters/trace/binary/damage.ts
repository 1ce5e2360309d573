import { counted } from '../../../src/support/text.js';
import type { TraceBuilder } from '../../../src/trace/builder.js';
import { EventKind, UNKNOWN } from '../../../src/trace/events.js';

export function warnMalformed(builder: TraceBuilder, count: number, noun: string): void {
  if (count > 0) builder.diagnostics.warn('malformed-records', `Left out ${counted(count, `damaged ${noun}`)}.`, count);
}

/** The time of each CPU's last scheduler event, and the latest of them. */
export function lastTimes({ events }: TraceBuilder): { ofCpu: Map<number, number>; endNs: number } {
  const ofCpu = new Map<number, number>();
  let endNs = -Infinity;
  for (let row = events.length - 1; row >= 0; row--) {
    if (events.kind[row] > EventKind.Migrate) continue;
    if (!ofCpu.has(events.cpu[row])) ofCpu.set(events.cpu[row], events.timeNs[row]);
    endNs = Math.max(endNs, events.timeNs[row]);
  }
  return { ofCpu, endNs };
}

/** Recorders write one CPU's buffer after another's, so a cut leaves most CPUs unknown at the end, not idle. */
export function warnCutShort(builder: TraceBuilder, cause: string): void {
  builder.diagnostics.warn('truncated', `${cause}. The events before that point were read.`);
  const { ofCpu, endNs } = lastTimes(builder);
  for (const [cpu, lastNs] of ofCpu) if (lastNs < endNs) builder.lost(endNs, cpu, UNKNOWN);
}
