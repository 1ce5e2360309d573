import type { Task } from '../../sim/policy.js';
import { byLoad, type Core, lighter, type Tier } from './topology.js';
import { Tournament } from './tournament.js';

/** A set of cores gets a tournament where it is too large to scan, unless so many have one that updates would slow. */
const MOST_SCANNED = 8;
const MOST_TOURNAMENTS_A_CORE = 8;

type Choice = readonly Core[] | Tournament<Core>;

/** Finds the least loaded core within an affinity. Tasks are listed when first asked about; equal sets are shared. */
export class Affinities {
  readonly #cores: readonly Core[];
  readonly #tiers: readonly Tier[];
  /** The allowed cores of each tier, and last those of all. */
  readonly #byTask = new Map<number, Choice[]>();
  readonly #bySet = new Map<string, Choice[]>();

  /** Ties go to the earlier of `cores`. */
  constructor(cores: readonly Core[], tiers: readonly Tier[]) {
    this.#cores = cores;
    this.#tiers = tiers;
  }

  lightest(task: Task, tier: Tier | undefined): Core | undefined {
    const choice = (this.#byTask.get(task.index) ?? this.#list(task))[tier?.rank ?? this.#tiers.length];
    if (choice instanceof Tournament) return choice.winner;
    let best: Core | undefined;
    for (const core of choice) if (!best || lighter(core, best)) best = core;
    return best;
  }

  #list(task: Task): Choice[] {
    const allowed = this.#cores.filter((core) => task.mayRunOn(core.runqueue));
    const key = allowed.map((core) => core.runqueue.index).join();
    const choices =
      this.#bySet.get(key) ??
      [...this.#tiers.map((tier) => allowed.filter((core) => core.tier === tier)), allowed].map(choiceAmong);
    this.#bySet.set(key, choices);
    this.#byTask.set(task.index, choices);
    return choices;
  }
}

function choiceAmong(cores: readonly Core[]): Choice {
  if (cores.length <= MOST_SCANNED || cores.some((core) => core.entries.length >= MOST_TOURNAMENTS_A_CORE))
    return cores;
  return byLoad(cores);
}
