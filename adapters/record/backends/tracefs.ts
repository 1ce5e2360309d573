import {
  closeSync,
  constants,
  mkdirSync,
  openSync,
  readdirSync,
  readFileSync,
  readvSync,
  rmdirSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { InputError } from '../../../src/errors.js';
import { attempt } from '../../host/tree.js';
import { ownTag } from '../owner.js';
import { errorCode, isDiskFull, type Scratch } from '../scratch.js';
import type { Backend, BackendSetup, Halt, RawTrace } from './backend.js';
import { pageLayout, type TraceDatFormats, traceDatParts } from './trace-dat.js';

const PAGES_PER_READ = 64;
/** An empty buffer, and a CPU that has never been online. */
const NOTHING_TO_READ = ['EAGAIN', 'ENODEV'];

interface CpuReader {
  cpu: number;
  descriptor: number;
  file: Scratch;
  /** The length of `file` when the buffers of all CPUs had last been emptied. */
  roundBytes: number;
}

let instancesMade = 0;

/** A tracefs instance of our own: its buffers, clock and events are apart from everybody else's. */
export class TracefsBackend implements Backend {
  readonly name = 'tracefs';
  readonly #folder: string;
  readonly #descriptors: number[] = [];
  readonly #readers: CpuReader[] = [];
  readonly #formats: TraceDatFormats;
  readonly #buffer: Buffer;
  readonly #pages: Buffer[];
  #isMade = false;
  #halt: Halt | undefined;
  #raggedEnd = false;
  #stats: string[] = [];

  constructor(private readonly setup: BackendSetup) {
    this.#folder = join(setup.tracefs, 'instances', `${ownTag()}.${++instancesMade}`);
    try {
      this.#prepare();
      this.#formats = this.#readFormats();
    } catch (error) {
      this.close();
      throw refusal(error);
    }
    const { pageBytes } = pageLayout(this.#formats.headerPage);
    this.#buffer = Buffer.alloc(PAGES_PER_READ * pageBytes);
    this.#pages = Array.from({ length: PAGES_PER_READ }, (_, page) =>
      this.#buffer.subarray(page * pageBytes, (page + 1) * pageBytes),
    );
  }

  async start(): Promise<void> {
    try {
      this.#set('tracing_on', 1);
    } catch (error) {
      throw refusal(error);
    }
  }

  poll(limitBytes: number): Halt | undefined {
    if (this.#halt) return this.#halt;
    try {
      this.#halt = this.#drain(limitBytes);
    } catch (error) {
      const detail = `Reading tracefs failed: ${(error as Error).message}.`;
      this.#halt = isDiskFull(error) ? { reason: 'disk' } : { reason: 'failure', detail };
    }
    if (this.#halt) this.#undoRound();
    else for (const reader of this.#readers) reader.roundBytes = reader.file.length;
    return this.#halt;
  }

  async stop(limitBytes: number): Promise<Halt | undefined> {
    attempt(() => this.#set('tracing_on', 0));
    const halt = this.poll(limitBytes);
    this.#stats = this.#readers.map(({ cpu }) => attempt(() => this.#get(`per_cpu/cpu${cpu}/stats`)) ?? '');
    this.close();
    return halt;
  }

  trace(_limitBytes: number, names: ReadonlyMap<number, string>): RawTrace {
    const cpus = this.#readers
      .map(({ cpu, file }, index) => ({ cpu, pages: file, stats: this.#stats[index] }))
      .filter(({ pages, stats }) => pages.length > 0 || stats !== '');
    const losses = this.#stats.join('').matchAll(/^(?:overrun|commit overrun|dropped events): (\d+)/gm);
    return {
      name: 'trace.dat',
      parts: traceDatParts(this.#formats, cpus, names),
      lostEvents: [...losses].reduce((sum, [, count]) => sum + Number(count), 0),
      wasCut: this.#halt?.reason === 'size',
      raggedEnd: this.#raggedEnd,
    };
  }

  close(): void {
    for (const descriptor of this.#descriptors.splice(0)) closeSync(descriptor);
    // If somebody else has a file of it open, it stays, switched off, for a later run to clear.
    if (this.#isMade) attempt(() => rmdirSync(this.#folder));
    this.#isMade = false;
  }

  #prepare(): void {
    mkdirSync(this.#folder);
    this.#isMade = true;
    this.#set('tracing_on', 0);
    // When this file closes, as it does even on SIGKILL, the kernel stops the instance and frees its buffers.
    this.#set('options/disable_on_free', 1);
    this.#open('free_buffer', constants.O_WRONLY);
    // Only when the kernel overwrites old events does it mark the place of the loss.
    this.#set('options/overwrite', 1);
    this.#set('trace_clock', 'mono');
    this.#set('buffer_size_kb', this.setup.bufferBytes >> 10);
    for (const event of this.setup.events) this.#set(`events/${event}/enable`, 1);
    for (const name of readdirSync(join(this.#folder, 'per_cpu'))) {
      const descriptor = this.#open(`per_cpu/${name}/trace_pipe_raw`, constants.O_RDONLY | constants.O_NONBLOCK);
      if (descriptor === undefined) continue;
      this.#readers.push({ cpu: Number(name.slice(3)), descriptor, file: this.setup.scratch(), roundBytes: 0 });
    }
  }

  #readFormats(): TraceDatFormats {
    return {
      headerPage: this.#get('events/header_page'),
      headerEvent: this.#get('events/header_event'),
      events: new Map(this.setup.events.map((event) => [event, this.#get(`events/${event}/format`)])),
      clock: this.#get('trace_clock'),
    };
  }

  /** Empties each CPU's buffer once. One that fills as fast as it is read must not keep the others waiting. */
  #drain(limitBytes: number): Halt | undefined {
    let bytes = this.#readers.reduce((sum, { roundBytes }) => sum + roundBytes, 0);
    for (const { descriptor, file } of this.#readers) {
      for (let taken = 0; taken < 2 * this.setup.bufferBytes; taken += this.#buffer.length) {
        const count = unlessEmpty(() => readvSync(descriptor, this.#pages)) ?? 0;
        const allowed = Math.min(count, this.#wholePages(limitBytes - bytes));
        if (allowed > 0) file.append(this.#buffer.subarray(0, allowed));
        if (allowed < count) return { reason: 'size' };
        bytes += count;
        if (count < this.#buffer.length) break;
      }
    }
    return undefined;
  }

  /** Goes back to where all CPUs were equally far, unless that would leave nothing. */
  #undoRound(): void {
    this.#raggedEnd = this.#readers.every(({ roundBytes }) => roundBytes === 0);
    for (const { file, roundBytes } of this.#readers) {
      file.truncate(this.#raggedEnd ? this.#wholePages(file.length) : roundBytes);
    }
  }

  #wholePages(bytes: number): number {
    return Math.max(0, bytes - (bytes % this.#pages[0].length));
  }

  #open(name: string, flags: number): number | undefined {
    const descriptor = unlessEmpty(() => openSync(join(this.#folder, name), flags));
    if (descriptor !== undefined) this.#descriptors.push(descriptor);
    return descriptor;
  }

  #get(name: string): string {
    return readFileSync(join(this.#folder, name), 'utf8');
  }

  #set(name: string, value: string | number): void {
    try {
      writeFileSync(join(this.#folder, name), String(value), { flag: 'r+' });
    } catch (error) {
      throw Object.assign(error as Error, { path: join(this.#folder, name) });
    }
  }
}

function unlessEmpty<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (NOTHING_TO_READ.includes(errorCode(error) ?? '')) return undefined;
    throw error;
  }
}

function refusal(error: unknown): unknown {
  const { code, path = 'tracefs', syscall } = error as NodeJS.ErrnoException;
  if (!syscall) return error;
  const remedy =
    code === 'ENOMEM'
      ? 'Give a smaller --buffer-size'
      : code === 'EACCES'
        ? 'Run as root, or mount tracefs with a group that may write to it'
        : 'Try --backend perf';
  return new InputError(`Cannot record with tracefs: ${syscall} of ${path} is refused (${code}). ${remedy}.`);
}
