import { kernelAtLeast } from '../../../src/machine/machine.js';
import { SwitchState } from '../../../src/trace/events.js';

/** The letter of each bit of `prev_state`, lowest first. A higher bit marks a preemption. */
const LETTERS_SINCE_4_14 = 'SDTtXZPI';
const LETTERS_SINCE_4_2 = 'SDTtZXxKWPN';
const LETTERS_BEFORE_4_2 = 'SDTtZXxKWP';

/** What the bits of a raw `prev_state` mean, which has changed between kernels. */
export class StateBits {
  #known = 0;
  #dead = 0;
  #blocked = 0;
  #idle = 0;

  /** By the event's own `print fmt` where that lists the bits; else by the kernel release; else as kernels do today. */
  constructor(kernel?: string, printFormat = '') {
    const listed = [...printFormat.matchAll(/\{ ?(0x[\da-f]+|\d+), ?"(\w)" ?\}/gi)];
    if (listed.length > 0) for (const [, bit, letter] of listed) this.#define(Number(bit), letter);
    else for (const [index, letter] of [...lettersOf(kernel)].entries()) this.#define(1 << index, letter);
  }

  decode(state: number): SwitchState {
    if (state & this.#dead) return SwitchState.Dead;
    // A task preempted on its way to sleep has both kinds of bit, and stays on its runqueue.
    if (state === 0 || state & ~this.#known) return SwitchState.Runnable;
    return state & this.#blocked && !(state & this.#idle) ? SwitchState.Blocked : SwitchState.Sleeping;
  }

  #define(bit: number, letter: string): void {
    this.#known |= bit;
    if ('XZx'.includes(letter)) this.#dead |= bit;
    else if (letter === 'D') this.#blocked |= bit;
    else if ('NI'.includes(letter)) this.#idle |= bit;
  }
}

function lettersOf(kernel?: string): string {
  if (!kernel || !/^\d+\.\d/.test(kernel) || kernelAtLeast(kernel, 4, 14)) return LETTERS_SINCE_4_14;
  if (kernelAtLeast(kernel, 4, 8)) return `${LETTERS_SINCE_4_2}n`;
  return kernelAtLeast(kernel, 4, 2) ? LETTERS_SINCE_4_2 : LETTERS_BEFORE_4_2;
}

/** For a file that names no kernel: a release whose bits explain the states that it holds. */
export function kernelOfStates(states: Iterable<number>): string {
  const seen = [...states];
  // Since 4.14 a state is one bit, and none is above 256.
  if (seen.every((state) => state <= 256 && (state & (state - 1)) === 0)) return '4.14';
  return seen.includes(1024) ? '3.10' : seen.includes(2048) ? '4.2' : '4.8';
}
