import { type Diagnostic, mergeDiagnostics } from '../../src/diagnostics.js';
import { machineForTrace } from '../../src/machine/for-trace.js';
import type { Machine } from '../../src/machine/machine.js';
import { checkWindow } from '../../src/timeline/clip.js';
import { buildTimeline } from '../../src/timeline/reconstruct.js';
import { chooseTasks } from '../../src/timeline/select.js';
import type { Timeline } from '../../src/timeline/timeline.js';
import type { EventCounts } from '../../src/trace/trace.js';
import { readTrace } from '../trace/read.js';
import type { TraceOptions } from './options.js';
import type { Progress } from './progress.js';

/** A trace as the commands need it. */
export interface Capture {
  timeline: Timeline;
  machine: Machine;
  /** Indexes of the tasks that the figures cover. */
  chosen: number[];
  counts: EventCounts;
  format: string;
  /** Those of the trace, the timeline and the machine. */
  diagnostics: Diagnostic[];
}

export async function openCapture(path: string, options: TraceOptions, progress: Progress): Promise<Capture> {
  const window = { fromNs: options.from, toNs: options.to };
  checkWindow(window);
  // A wrong --host should not wait for gigabytes to be read.
  const host =
    options.host === undefined ? undefined : await (await import('../host/resolve.js')).resolveMachine(options.host);
  const trace = await readTrace(path, {
    clockHz: options.clockHz,
    onProgress: (share) => progress('Reading the trace', share),
  });
  const { machine, diagnostics } = machineForTrace(trace, host?.machine);
  await progress('Rebuilding the timeline');
  const timeline = buildTimeline(trace, window);
  return {
    timeline,
    machine,
    chosen: chooseTasks(timeline, options.tasks),
    counts: trace.counts,
    format: trace.format,
    diagnostics: mergeDiagnostics(timeline.diagnostics, diagnostics, host?.diagnostics ?? []),
  };
}
