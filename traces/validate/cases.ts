import { readdir } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { z } from 'zod';
import { InputError } from '../../src/errors.js';
import { readChecked } from '../json.js';
import { readPlan } from '../lab/plan.js';
import { readTruth, type Truth } from '../truth.js';

const PLANS = fileURLToPath(new URL('../lab/plans', import.meta.url));
const UNPLANNED = 'other';

/** One prediction to check: `workload`, as traced on `source`, for `target`. */
export interface Case {
  /** The plan that made the source's captures. Cases are summed up by it. */
  plan: string;
  workload: string;
  source: CaptureFolder;
  target: CaptureFolder;
}

export interface CaptureFolder {
  name: string;
  path: string;
  truth: Truth;
}

/** Every workload of every pair in `captures`/pairs.json, and of every pair's source on itself. */
export async function listCases(captures: string): Promise<Case[]> {
  const listed = await readChecked(join(captures, 'pairs.json'), z.array(z.tuple([z.string(), z.string()])).min(1));
  const sources = [...new Set(listed.map(([source]) => source))];
  const plans = await plansByMachine();
  const open = async (name: string): Promise<CaptureFolder> => {
    const path = join(captures, name);
    return { name, path, truth: await readTruth(path) };
  };
  const cases: Case[] = [];
  for (const [from, to] of [...sources.map((name) => [name, name]), ...listed.filter(([a, b]) => a !== b)]) {
    const [source, target] = [await open(from), await open(to)];
    for (const workload of Object.keys(source.truth.runs)) {
      if (!target.truth.runs[workload])
        throw new InputError(`${to} lacks ${workload}, so it cannot pair with ${from}.`);
      cases.push({ plan: plans.get(from) ?? UNPLANNED, workload, source, target });
    }
  }
  return cases;
}

export function isRecordedMachine({ source, target }: Case): boolean {
  return source.name === target.name;
}

export function caseName(item: Case): string {
  return `${item.workload}: ${item.source.name}${isRecordedMachine(item) ? '' : ` to ${item.target.name}`}`;
}

async function plansByMachine(): Promise<Map<string, string>> {
  const plans = new Map<string, string>();
  for (const file of (await readdir(PLANS)).filter((name) => name.endsWith('.json'))) {
    const { machines } = await readPlan(join(PLANS, file));
    for (const machine of Object.keys(machines)) plans.set(machine, basename(file, '.json'));
  }
  return plans;
}
