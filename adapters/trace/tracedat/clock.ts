import { InputError } from '../../../src/errors.js';
import { printable } from '../../../src/support/text.js';
import type { TraceBuilder } from '../../../src/trace/builder.js';
import { BrokenStructure } from '../binary/broken.js';
import { builderTime } from '../binary/clock.js';
import type { TraceInput } from '../format.js';
import { type Option, OptionId, textOptions } from './options.js';

/** The trace clocks that do not count nanoseconds. */
const TICKING_CLOCKS = new Set(['counter', 'uptime', 'x86-tsc', 'ppc-tb', 'tsc2nsec']);

/** Turns the ticks of a trace clock into the builder's time, with BigInt only once a page. */
export class PageClock {
  readonly #nsPerTick: number;
  #pageNs = 0;
  #pageFraction = 0;

  /** `ticks` ticks last `ns` nanoseconds. */
  constructor(
    private readonly builder: TraceBuilder,
    private readonly ns: bigint,
    private readonly ticks: bigint,
    private readonly offsetNs: bigint,
  ) {
    this.#nsPerTick = Number(ns) / Number(ticks);
  }

  startPage(pageTicks: bigint): void {
    const scaled = pageTicks * this.ns;
    const clockNs = scaled / this.ticks + this.offsetNs;
    this.#pageNs = clockNs < 0n ? Number.NaN : builderTime(this.builder, clockNs);
    this.#pageFraction = Number(scaled % this.ticks) / Number(this.ticks);
  }

  time(ticksIntoPage: number): number {
    return this.#pageNs + Math.floor(this.#pageFraction + ticksIntoPage * this.#nsPerTick);
  }
}

export function pageClock(input: TraceInput, clock: string, options: Option[], builder: TraceBuilder): PageClock {
  const offsetNs = sumOf(options, OptionId.Offset) + 1000n * sumOf(options, OptionId.Date);
  const conversion = options.find(({ id }) => id === OptionId.TscToNs)?.data.at(0);
  if (conversion) {
    const [multiplier, shift] = [conversion.u32(), conversion.u32()];
    if (shift > 63) throw new BrokenStructure('its clock has an impossible rate');
    if (multiplier > 0) return new PageClock(builder, BigInt(multiplier), 1n << BigInt(shift), offsetNs);
  }
  if (!TICKING_CLOCKS.has(clock)) return new PageClock(builder, 1n, 1n, offsetNs);
  if (!input.clockHz) {
    throw new InputError(
      `${input.label} was recorded with the trace_clock "${printable(clock)}", whose ticks have no known length. ` +
        'Give their rate with --clock-hz, or record with a clock in nanoseconds: trace-cmd record -C mono',
    );
  }
  return new PageClock(builder, 1_000_000_000_000n, BigInt(Math.ceil(input.clockHz * 1000)), offsetNs);
}

/** `--ts-offset` and `--date` store their numbers as text. */
function sumOf(options: Option[], id: number): bigint {
  return textOptions(options, id).reduce((sum, text) => {
    const [, sign, digits = '0'] = /^(-?)(0x[\da-f]{1,16}|\d{1,20})/i.exec(text) ?? [];
    return sum + BigInt.asIntN(64, sign ? -BigInt(digits) : BigInt(digits));
  }, 0n);
}
