import { kernelAtLeast } from '../../../src/machine/machine.js';
import type { TraceBuilder } from '../../../src/trace/builder.js';
import { EventKind, SwitchState } from '../../../src/trace/events.js';

/** Two values whose meaning depends on the kernel's age stand in the table until `settle` has seen the whole file. */
const DEAD_OR_PARKED = 5;
const PREEMPTED_OR_PARKED = 6;

const INTERRUPTIBLE = 1;
const UNINTERRUPTIBLE = 2;
const EXITED = 16 | 32;
const NO_LOAD = 1024;

/** The letters of the kernel and of libtraceevent's plugin, which prints W for the kernel's I, as bits. */
const LETTER_BITS: Record<string, number> = {
  R: 0,
  S: 1,
  D: 2,
  T: 4,
  t: 8,
  Z: 16,
  X: 32,
  x: 64,
  I: 128,
  W: 128,
  K: 128,
};

/**
 * Reads `prev_state`. The raw number that marks a preemption is 512 before Linux 3.9, then 1024, 2048 from 4.2, 4096
 * from 4.8, and 256 from 4.14. None but 512 ever stands alone for anything else, so the version is seldom needed.
 * 64 is a dead task before 4.14 and a parked one since.
 */
export class StateReader {
  #modern = false;
  #parks = false;
  #unsettled = false;

  /** A `SwitchState`, a stand-in for one, or -1 for text that is no state. */
  read(text: string): number {
    if (/^(\d{1,9}|0x[\da-f]{1,7})$/.test(text)) return this.fromBits(Number(text));
    if (!/^[A-Za-z?](\|?[A-Za-z]){0,7}\+?$/.test(text)) return -1;
    if (text.endsWith('+')) return SwitchState.Runnable;
    if (text[0] === 'D') return text.includes('N') ? SwitchState.Sleeping : SwitchState.Blocked;
    if (text === '?') return SwitchState.Unknown;
    const bits = LETTER_BITS[text[0]];
    return bits === undefined ? SwitchState.Sleeping : this.fromBits(bits);
  }

  fromBits(bits: number): number {
    if (bits === 16 || bits === 32 || bits === 128 || bits === 256) this.#modern = true;
    if (bits >= 1024) this.#parks = true;
    if (bits === 64 || bits === 512) {
      this.#unsettled = true;
      return bits === 64 ? DEAD_OR_PARKED : PREEMPTED_OR_PARKED;
    }
    if (bits === 0 || (bits >= 256 && (bits & (bits - 1)) === 0)) return SwitchState.Runnable;
    if (bits & EXITED) return SwitchState.Dead;
    const blocked = (bits & (UNINTERRUPTIBLE | INTERRUPTIBLE | NO_LOAD)) === UNINTERRUPTIBLE;
    return blocked ? SwitchState.Blocked : SwitchState.Sleeping;
  }

  settle({ events, source }: TraceBuilder): void {
    if (!this.#unsettled) return;
    const modern = source.kernel ? kernelAtLeast(source.kernel, 4, 14) : this.#modern;
    const parks = source.kernel ? kernelAtLeast(source.kernel, 3, 9) : this.#parks || modern;
    const { kind, detail, length } = events;
    for (let row = 0; row < length; row++) {
      if (kind[row] !== EventKind.Switch) continue;
      if (detail[row] === DEAD_OR_PARKED) detail[row] = modern ? SwitchState.Sleeping : SwitchState.Dead;
      if (detail[row] === PREEMPTED_OR_PARKED) detail[row] = parks ? SwitchState.Sleeping : SwitchState.Runnable;
    }
  }
}
