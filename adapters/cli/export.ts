import { UsageError } from '../../src/errors.js';
import type { PageTimeline } from '../report/page.js';
import type { ExportFormat, ExportOptions } from './export-options.js';

/** Writes the timeline that the flags name. Without --export it does nothing, and loads nothing. */
export async function exportTimeline(options: ExportOptions, timelines: readonly PageTimeline[]): Promise<void> {
  const path = options.export;
  if (path === undefined) return;
  const { timeline, machine } = chooseTimeline(timelines, options.exportTimeline);
  const pieces =
    (options.exportFormat ?? formatByName(path)) === 'ftrace'
      ? (await import('../trace/text/export.js')).ftraceText(timeline, machine)
      : (await import('../trace/perfetto/export.js')).perfettoTrace(timeline, machine);
  const { writeWhole } = await import('../files.js');
  await writeWhole(path, /\.gz$/i.test(path) ? await gzipped(pieces) : pieces);
}

function chooseTimeline(timelines: readonly PageTimeline[], name: string | undefined): PageTimeline {
  const chosen = name === undefined ? timelines.at(-1) : timelines.find(({ label }) => label === name);
  if (chosen) return chosen;
  const names = timelines.map(({ label }) => label).join(', ');
  throw new UsageError(`No timeline is called "${name}". --export-timeline takes one of: ${names}.`);
}

function formatByName(path: string): ExportFormat {
  return /\.(txt|ftrace)(\.gz)?$/i.test(path) ? 'ftrace' : 'perfetto';
}

async function gzipped(pieces: Iterable<string | Uint8Array>): Promise<AsyncIterable<Uint8Array>> {
  const [{ Readable }, { createGzip }] = await Promise.all([import('node:stream'), import('node:zlib')]);
  return Readable.from(pieces).compose(createGzip());
}
