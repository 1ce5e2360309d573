import { InputError } from '../errors.js';
import { parseCpuList } from '../machine/cpu-list.js';

export const WORKLOAD_SPEC_VERSION = 1;

/** A number is that value every time. `sigma` is the standard deviation of the logarithm. */
export type Distribution =
  | number
  | { distribution: 'uniform'; min: number; max: number }
  | { distribution: 'exponential'; mean: number }
  | { distribution: 'lognormal'; mean: number; sigma: number };

/** Processes of one kind. Work is time on a core of speed 1; the threads of a process all have the same. */
export interface ProcessGroup {
  name?: string;
  processes: number;
  workMs: Distribution;
  threads?: number;
  /** The threads of a process wait for each other between this many equal phases. */
  phases?: number;
  /** The share of processes that are IO-bound: they sleep for `ioSleepMs` after each `ioBurstMs` of work. */
  ioShare?: number;
  ioBurstMs?: number;
  ioSleepMs?: number;
  /** Arrivals begin at `startMs`: all at once, spread uniformly over a window, or with exponential gaps of this mean. */
  startMs?: number;
  arrivalWindowMs?: number;
  arrivalGapMs?: number;
  /** Whether a process's memory is where it first runs, or on a node drawn at random. */
  memory?: 'first-touch' | 'random';
  nice?: number;
  /** Its affinity, such as `0-3,8`. */
  cpus?: string;
}

/** Plain data: this is also the workload file. */
export interface WorkloadSpec {
  version: typeof WORKLOAD_SPEC_VERSION;
  name?: string;
  groups: ProcessGroup[];
}

export const GROUP_DEFAULTS = { threads: 1, phases: 1, ioShare: 0, ioBurstMs: 1, ioSleepMs: 4 } as const;

const MAX_TASKS = 200_000;
const DAY_MS = 86_400_000;

/** Says what the value must be, if it is not that. */
type Check = (value: unknown) => string | undefined;

function between(least: number, most: number, whole = false): Check {
  return (value) =>
    typeof value === 'number' && value >= least && value <= most && (!whole || Number.isInteger(value))
      ? undefined
      : `a ${whole ? 'whole ' : ''}number from ${least} to ${most}`;
}

const text: Check = (value) => (typeof value === 'string' && value.trim() !== '' ? undefined : 'a text');
const positiveMs = between(0.001, DAY_MS);
const checkedApart: Check = () => undefined;

const GROUP_FIELDS: Record<keyof ProcessGroup, Check> = {
  name: text,
  processes: between(1, MAX_TASKS, true),
  workMs: (value) => (isRecord(value) ? undefined : positiveMs(value)?.concat(', or a distribution')),
  threads: between(1, MAX_TASKS, true),
  phases: between(1, 100_000, true),
  ioShare: between(0, 1),
  ioBurstMs: positiveMs,
  ioSleepMs: positiveMs,
  startMs: between(0, DAY_MS),
  arrivalWindowMs: between(0, DAY_MS),
  arrivalGapMs: between(0, DAY_MS),
  memory: (value) => (value === 'first-touch' || value === 'random' ? undefined : '"first-touch" or "random"'),
  nice: between(-20, 19, true),
  cpus: (value) => text(value) && 'a list of CPUs such as "0-3,8"',
};

const DISTRIBUTION_FIELDS = new Map<unknown, Record<string, Check>>([
  ['uniform', { min: positiveMs, max: positiveMs }],
  ['exponential', { mean: positiveMs }],
  ['lognormal', { mean: positiveMs, sigma: between(0, 4) }],
]);

/** Checks a workload from a file or a caller. A field that would have no effect is refused, never passed over. */
export function parseWorkloadSpec(value: unknown, label: string): WorkloadSpec {
  if (isRecord(value) && typeof value.version === 'number' && value.version > WORKLOAD_SPEC_VERSION) {
    throw new InputError(
      `${label} is a version ${value.version} workload; this corecast reads up to ${WORKLOAD_SPEC_VERSION}. Upgrade it.`,
    );
  }
  const fields: Record<string, Check> = {
    $schema: text,
    version: (version) => (version === WORKLOAD_SPEC_VERSION ? undefined : `${WORKLOAD_SPEC_VERSION}`),
    name: text,
    groups: (groups) => (Array.isArray(groups) && groups.length > 0 ? undefined : 'a list of one or more groups'),
  };
  checkFields(value, label, fields, ['version', 'groups']);
  const { name, groups } = value as WorkloadSpec;
  for (const [index, group] of groups.entries()) checkGroup(group, `${label}, group ${index + 1}`);
  const tasks = groups.reduce((total, group) => total + group.processes * (group.threads ?? 1), 0);
  if (tasks > MAX_TASKS) throw new InputError(`${label} has ${tasks} threads in all. Keep to ${MAX_TASKS}.`);
  return { version: WORKLOAD_SPEC_VERSION, ...(name === undefined ? {} : { name }), groups };
}

/** Why some field of a group would have no effect, if so. `spell` gives a field's name as the user wrote it. */
export function contradictionIn(group: ProcessGroup, spell: (field: keyof ProcessGroup) => string): string | undefined {
  if (group.arrivalWindowMs !== undefined && group.arrivalGapMs !== undefined) {
    return `Give ${spell('arrivalWindowMs')} or ${spell('arrivalGapMs')}, not both.`;
  }
  const io = (['ioBurstMs', 'ioSleepMs'] as const).find((field) => group[field] !== undefined);
  if (io && group.ioShare === undefined) return `${spell(io)} is for IO-bound processes. Add ${spell('ioShare')}.`;
  if ((group.phases ?? 1) > 1 && (group.threads ?? 1) === 1) {
    return `${spell('phases')} is for processes of several threads. Add ${spell('threads')}.`;
  }
  return undefined;
}

function checkGroup(group: ProcessGroup, label: string): void {
  checkFields(group, label, GROUP_FIELDS, ['processes', 'workMs']);
  const { workMs } = group;
  if (typeof workMs !== 'number') {
    const fields = DISTRIBUTION_FIELDS.get(workMs.distribution);
    if (!fields) {
      throw new InputError(`${label}: "workMs" needs a "distribution" of "uniform", "exponential" or "lognormal".`);
    }
    checkFields(workMs, `${label}, workMs`, { distribution: checkedApart, ...fields }, Object.keys(fields));
    if (workMs.distribution === 'uniform' && workMs.min > workMs.max) {
      throw new InputError(`${label}: the least work is above the most. Swap them.`);
    }
  }
  if (group.cpus !== undefined) parseCpuList(group.cpus);
  const contradiction = contradictionIn(group, (field) => `"${field}"`);
  if (contradiction) throw new InputError(`${label}: ${contradiction}`);
}

function checkFields(value: unknown, label: string, fields: Record<string, Check>, required: string[]): void {
  if (!isRecord(value)) throw new InputError(`${label} must be a JSON object with "${required.join('" and "')}".`);
  for (const [field, given] of Object.entries(value)) {
    if (!Object.hasOwn(fields, field)) {
      const known = Object.keys(fields).filter((name) => name !== '$schema');
      throw new InputError(`${label} has the unknown field "${field}". The fields are ${known.join(', ')}.`);
    }
    const wanted = given === undefined ? undefined : fields[field](given);
    if (wanted) throw new InputError(`${label}: "${field}" is ${JSON.stringify(given).slice(0, 40)}. Give ${wanted}.`);
  }
  const missing = required.find((field) => value[field] === undefined);
  if (missing) throw new InputError(`${label} lacks "${missing}". Give ${fields[missing](undefined)}.`);
}

function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}
