import { FIRST_CAPACITY, resized } from '../support/columns.js';

/**
 * | step       | target  | amount                                            |
 * | ---------- | ------- | ------------------------------------------------- |
 * | Work       |         | nanoseconds at speed 1                            |
 * | Sleep      |         | nanoseconds                                       |
 * | SleepUntil |         | a time on the workload's clock                    |
 * | Post       | counter | 1 where the waker hints that it is about to sleep |
 * | Await      | counter | the count to wait for                             |
 * | Fork       | task    |                                                   |
 * | Exec       |         |                                                   |
 * | Priority   |         | the kernel's priority                             |
 */
export const Step = { Work: 0, Sleep: 1, SleepUntil: 2, Post: 3, Await: 4, Fork: 5, Exec: 6, Priority: 7 } as const;
export type Step = (typeof Step)[keyof typeof Step];

/** The programs of all tasks, one after another. */
export class StepTable {
  length = 0;
  kind = new Uint8Array(FIRST_CAPACITY);
  target = new Int32Array(FIRST_CAPACITY);
  amount = new Float64Array(FIRST_CAPACITY);

  append(kind: Step, target: number, amount: number): void {
    const row = this.length++;
    if (row === this.kind.length) this.reserve(row * 2);
    this.kind[row] = kind;
    this.target[row] = target;
    this.amount[row] = amount;
  }

  reserve(capacity: number): void {
    if (capacity <= this.kind.length) return;
    this.kind = resized(this.kind, capacity);
    this.target = resized(this.target, capacity);
    this.amount = resized(this.amount, capacity);
  }
}
