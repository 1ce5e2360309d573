/** Keeps the member with the least key at hand. A tie goes to the earlier member; a key of Infinity is out of play. */
export class Tournament<Member> {
  readonly members: readonly Member[];
  readonly #leaves: number;
  readonly #keys: Float64Array;
  /** A binary tree from index 1: the position of the winner below each branch. */
  readonly #winners: Int32Array;

  constructor(members: readonly Member[], key: number) {
    this.members = members;
    this.#leaves = 2 ** Math.ceil(Math.log2(members.length));
    this.#keys = new Float64Array(this.#leaves).fill(Infinity).fill(key, 0, members.length);
    this.#winners = new Int32Array(2 * this.#leaves);
    for (let branch = 2 * this.#leaves - 1; branch > 0; branch--) {
      this.#winners[branch] = branch >= this.#leaves ? branch - this.#leaves : this.#winners[2 * branch];
    }
  }

  get winner(): Member {
    return this.members[this.#winners[1]];
  }

  set(position: number, key: number): void {
    const keys = this.#keys;
    const winners = this.#winners;
    if (keys[position] === key) return;
    keys[position] = key;
    for (let branch = (this.#leaves + position) >> 1; branch > 0; branch >>= 1) {
      const left = winners[2 * branch];
      const right = winners[2 * branch + 1];
      const winner = keys[right] < keys[left] ? right : left;
      if (winner === winners[branch] && winner !== position) return;
      winners[branch] = winner;
    }
  }

  /** The best member in play that `accepts` takes. `argument` spares the caller a closure. */
  find<Argument>(accepts: (member: Member, argument: Argument) => boolean, argument: Argument): Member | undefined {
    const position = this.#search(1, Infinity, accepts, argument);
    return position < 0 ? undefined : this.members[position];
  }

  #search<Argument>(
    branch: number,
    below: number,
    accepts: (member: Member, argument: Argument) => boolean,
    argument: Argument,
  ): number {
    const winner = this.#winners[branch];
    if (this.#keys[winner] >= below) return -1;
    if (accepts(this.members[winner], argument)) return winner;
    if (branch >= this.#leaves) return -1;
    const left = this.#search(2 * branch, below, accepts, argument);
    const right = this.#search(2 * branch + 1, left < 0 ? below : this.#keys[left], accepts, argument);
    return right < 0 ? left : right;
  }
}
