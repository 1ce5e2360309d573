// Version 6 of trace.dat, as trace-cmd.dat.v6(5) describes it: a header, then each CPU's pages as the kernel gave them.
import { hostname, machine, release } from 'node:os';
import { TRACING_MAGIC } from '../../trace/binary/magic.js';
import { OptionId } from '../../trace/tracedat/options.js';
import { lengthOf, type Part } from '../scratch.js';
import { LITTLE_ENDIAN, native } from './numbers.js';

const CPU_ENTRY_BYTES = 16;

/** What tracefs says of its own data. */
export interface TraceDatFormats {
  headerPage: string;
  headerEvent: string;
  /** Each event's `format` file, by a name such as `sched/sched_switch`. */
  events: Map<string, string>;
  /** The text of trace_clock. */
  clock: string;
}

export interface CpuPages {
  cpu: number;
  pages: Part;
  /** The text of its `stats` file. */
  stats: string;
}

/** The size of a ring buffer page, and of the kernel's long. */
export function pageLayout(headerPage: string): { pageBytes: number; longBytes: number } {
  const field = (name: string): number[] =>
    new RegExp(`${name};\\s+offset:(\\d+);\\s+size:(\\d+)`).exec(headerPage)?.slice(1).map(Number) ?? [];
  const [offset, size] = field('data');
  return { pageBytes: offset + size, longBytes: field('commit')[1] };
}

export function traceDatParts(formats: TraceDatFormats, cpus: CpuPages[], names: ReadonlyMap<number, string>): Part[] {
  const { pageBytes, longBytes } = pageLayout(formats.headerPage);
  const count = Math.max(...cpus.map(({ cpu }) => cpu)) + 1;
  const byNumber = new Map(cpus.map((data) => [data.cpu, data]));
  const start = [
    Buffer.from([...TRACING_MAGIC, ...text('6'), LITTLE_ENDIAN ? 0 : 1, longBytes]),
    native(pageBytes, 4),
    ...[text('header_page'), sized(formats.headerPage), text('header_event'), sized(formats.headerEvent)],
    // The tracer's own formats, none; after the events', no symbols and no printk formats.
    ...[native(0, 4), ...eventFormats(formats.events), native(0, 4), native(0, 4)],
    sized([...names].map(([tid, name]) => `${tid} ${name.replaceAll('\n', ' ') || '?'}\n`).join('')),
    native(count, 4),
    text('options  '),
    ...cpus.map(({ cpu, stats }) => option(OptionId.CpuStats, `CPU: ${cpu}\n${stats}`)),
    option(OptionId.Clock, formats.clock),
    option(OptionId.Uname, `Linux ${hostname()} ${release()} ${machine()}`),
    native(OptionId.Done, 2),
    text('flyrecord'),
  ];
  const clock = sized(formats.clock);
  const headerBytes = Math.ceil((lengthOf(start) + count * CPU_ENTRY_BYTES + clock.length) / pageBytes) * pageBytes;
  const pages = Array.from({ length: count }, (_, cpu) => byNumber.get(cpu)?.pages ?? new Uint8Array());
  let offset = headerBytes;
  const table = pages.flatMap(({ length }) => {
    offset += length;
    return [native(offset - length, 8), native(length, 8)];
  });
  return [Buffer.concat([...start, ...table, clock], headerBytes), ...pages];
}

function eventFormats(events: Map<string, string>): Buffer[] {
  const systems = [...new Set([...events.keys()].map((event) => event.split('/')[0]))];
  return [
    native(systems.length, 4),
    ...systems.flatMap((system) => {
      const own = [...events].filter(([event]) => event.startsWith(`${system}/`));
      return [text(system), native(own.length, 4), ...own.map(([, format]) => sized(format))];
    }),
  ];
}

function text(value: string): Buffer {
  return Buffer.from(`${value}\0`);
}

function sized(value: string): Buffer {
  return Buffer.concat([native(Buffer.byteLength(value), 8), Buffer.from(value)]);
}

function option(id: number, value: string): Buffer {
  return Buffer.concat([native(id, 2), native(text(value).length, 4), text(value)]);
}
