import { SwitchState } from '../../../src/trace/events.js';

/** What the bits of a raw `prev_state` mean in one kernel, as its own `print fmt` lists them. */
export class StateBits {
  #known = 0;
  #dead = 0;
  #blocked = 0;
  #idle = 0;

  /** Undefined where the format lists none. */
  static of(printFormat: string): StateBits | undefined {
    const bits = new StateBits();
    // { 0x00000001, "S" }, { 0x00000002, "D" }
    for (const [, bit, letter] of printFormat.matchAll(/\{ ?(0x[\da-f]+|\d+), ?"(\w)" ?\}/gi)) {
      bits.#define(Number(bit), letter);
    }
    return bits.#known === 0 ? undefined : bits;
  }

  fromBits(state: number): SwitchState {
    // Worked out each time: a test that is first reached late in a trace has the decoder compiled again.
    const isBlocked = (state & this.#blocked) !== 0;
    const isIdle = (state & this.#idle) !== 0;
    if (state & this.#dead) return SwitchState.Dead;
    // The bit above all those listed marks a preemption.
    if (state === 0 || state & ~this.#known) return SwitchState.Runnable;
    return isBlocked && !isIdle ? SwitchState.Blocked : SwitchState.Sleeping;
  }

  #define(bit: number, letter: string): void {
    this.#known |= bit;
    if ('XZx'.includes(letter)) this.#dead |= bit;
    else if (letter === 'D') this.#blocked |= bit;
    else if ('NI'.includes(letter)) this.#idle |= bit;
  }
}
