/** Siblings lie side by side, so a wide heap costs fewer cache misses than a deep one. */
const CHILDREN = 4;

/** A heap with at most one event for each of a fixed set of ids. Equal times come in the order they were set. */
export class EventQueue {
  private size = 0;
  private sequence = 0;
  /** By position in the heap. */
  private readonly ids: Int32Array;
  private readonly timesNs: Float64Array;
  private readonly sequences: Float64Array;
  /** By id; -1 where it has no event. */
  private readonly positions: Int32Array;

  constructor(idCount: number) {
    this.ids = new Int32Array(idCount);
    this.timesNs = new Float64Array(idCount);
    this.sequences = new Float64Array(idCount);
    this.positions = new Int32Array(idCount).fill(-1);
  }

  /** Infinity when empty. */
  get firstTimeNs(): number {
    return this.size === 0 ? Number.POSITIVE_INFINITY : this.timesNs[0];
  }

  get firstId(): number {
    return this.ids[0];
  }

  /** Sets or moves the event of `id`; a time of Infinity cancels it. */
  set(id: number, timeNs: number): void {
    const position = this.positions[id];
    if (timeNs < Number.POSITIVE_INFINITY) {
      if (position < 0 || this.timesNs[position] !== timeNs) {
        this.#place(position < 0 ? this.size++ : position, id, timeNs, this.sequence++);
      }
    } else if (position >= 0) {
      this.positions[id] = -1;
      const last = --this.size;
      if (last !== position) this.#place(position, this.ids[last], this.timesNs[last], this.sequences[last]);
    }
  }

  #place(hole: number, id: number, timeNs: number, sequence: number): void {
    let at = hole;
    while (at > 0 && !this.#before(parentOf(at), timeNs, sequence)) at = this.#fill(at, parentOf(at));
    // An event that has risen is before all that lie below it.
    if (at === hole) {
      for (let first = CHILDREN * at + 1; first < this.size; first = CHILDREN * at + 1) {
        const child = this.#earliestSibling(first);
        if (!this.#before(child, timeNs, sequence)) break;
        at = this.#fill(at, child);
      }
    }
    this.ids[at] = id;
    this.timesNs[at] = timeNs;
    this.sequences[at] = sequence;
    this.positions[id] = at;
  }

  #earliestSibling(first: number): number {
    const timesNs = this.timesNs;
    const end = Math.min(this.size, first + CHILDREN);
    let best = first;
    for (let other = first + 1; other < end; other++) {
      const isTie = timesNs[other] === timesNs[best];
      if (isTie ? this.sequences[other] < this.sequences[best] : timesNs[other] < timesNs[best]) best = other;
    }
    return best;
  }

  #before(position: number, timeNs: number, sequence: number): boolean {
    const ownNs = this.timesNs[position];
    return ownNs < timeNs || (ownNs === timeNs && this.sequences[position] < sequence);
  }

  /** Moves the event at `from` into the hole, and gives the new hole. */
  #fill(hole: number, from: number): number {
    this.ids[hole] = this.ids[from];
    this.timesNs[hole] = this.timesNs[from];
    this.sequences[hole] = this.sequences[from];
    this.positions[this.ids[hole]] = hole;
    return from;
  }
}

function parentOf(position: number): number {
  return ((position - 1) / CHILDREN) | 0;
}
