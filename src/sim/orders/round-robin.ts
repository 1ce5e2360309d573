import type { TaskState } from '../task.js';
import type { FairTasks, QueueOrder } from './order.js';

/** Equal turns in order of arrival, blind to weights, with no preemption on waking. */
export class RoundRobinOrder implements QueueOrder {
  readonly baseNs = 0;

  constructor(
    private readonly tasks: FairTasks,
    readonly turnNs: number,
  ) {}

  enqueue(): void {}

  dequeue(): void {}

  charge(): boolean {
    return false;
  }

  preempts(): boolean {
    return false;
  }

  pick(): TaskState | undefined {
    return this.tasks.waiting.length > 0 ? this.tasks.waiting[0] : this.tasks.current;
  }
}
