import { Worst } from '../ordering.js';
import type { Subject, TaskLabel } from '../subject.js';

export type FaultKind =
  'idle-speed-core' | 'cpu-bound-demoted' | 'back-and-forth' | 'repeated-idle-pulls' | 'split-process' | 'cross-node';

export interface FaultInstance extends TaskLabel {
  /** From the capture's first event. */
  atNs: number;
  durationNs: number;
  /** The moves or pulls in it; 1 for the other kinds. */
  count: number;
  /** The time lost or misplaced in it; 0 for the kinds that only count moves. */
  costNs: number;
  /** Where the task was, and where it went or could have gone. */
  fromCpu: number;
  toCpu: number;
  /** For `cpu-bound-demoted`, the task that stayed; for `split-process`, a thread on a speed core. */
  other?: TaskLabel;
}

export interface Fault {
  kind: FaultKind;
  count: number;
  costNs: number;
  /** Worst first. */
  worst: FaultInstance[];
}

/** An instance as it is found: by task index, on the timeline's clock. */
export interface Finding {
  task: number;
  startNs: number;
  endNs: number;
  count: number;
  costNs: number;
  fromCpu: number;
  toCpu: number;
  other?: number;
}

/** Adds up the findings of one fault, and keeps the worst: by cost, or for lack of one by count. */
export class FaultLog {
  #count = 0;
  #costNs = 0;
  readonly #worst: Worst<Finding>;

  constructor(
    readonly subject: Subject,
    readonly kind: FaultKind,
    most: number,
  ) {
    this.#worst = new Worst(most, (finding) => finding.costNs || finding.count);
  }

  add(finding: Finding): void {
    this.#count += finding.count;
    this.#costNs += finding.costNs;
    this.#worst.add(finding);
  }

  finish(): Fault {
    const worst = this.#worst.list().map((finding) => toInstance(this.subject, finding));
    return { kind: this.kind, count: this.#count, costNs: this.#costNs, worst };
  }
}

export function toInstance(subject: Subject, { task, startNs, endNs, other, ...figures }: Finding): FaultInstance {
  return {
    ...subject.label(task),
    atNs: subject.elapsedNs(startNs),
    durationNs: endNs - startNs,
    ...figures,
    ...(other === undefined ? {} : { other: subject.label(other) }),
  };
}
