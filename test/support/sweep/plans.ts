import { cpSync, existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { corecast, ROOT, scratchFolder } from '../cli.js';

export const FIXTURES = join(ROOT, 'test/fixtures/sweep');
export const TRACE = { path: 'a.gz', host: 'machine.json', tasks: 'job-*' };
export const JOBS = {
  version: 1,
  name: 'jobs',
  groups: [{ processes: 6, workMs: { distribution: 'exponential', mean: 20 } }],
};

/** Eight rows: a trace and a workload, under two policies and two changes. */
export const GRID = {
  traces: [TRACE],
  workloads: [{ workload: JOBS, host: '2x0.5,2x1' }],
  policies: ['linux', 'capability'],
  changes: [{}, { times: 2 }],
};

/** A scratch folder with plan.json, the trace a.gz and its machine.json. */
export function planFolder(plan) {
  const folder = scratchFolder();
  const path = (name) => join(folder, name);
  const write = (fields) => writeFileSync(path('plan.json'), JSON.stringify({ version: 1, seeds: 2, ...fields }));
  const read = (name = 'plan.results.jsonl') => (existsSync(path(name)) ? readFileSync(path(name), 'utf8') : '');
  cpSync(join(FIXTURES, 'barrier.ftrace.txt.gz'), path('a.gz'));
  cpSync(join(FIXTURES, 'machine.json'), path('machine.json'));
  write(plan);
  return {
    folder,
    path,
    write,
    read,
    plan: path('plan.json'),
    lines: (name) => read(name).split('\n').slice(0, -1),
    sweep: (...words) => corecast(['sweep', 'plan.json', ...words], { cwd: folder }),
  };
}
