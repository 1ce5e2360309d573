// Runs the shipped examples, and the commands that the manual gives for them, against the real programs.
import { spawnSync } from 'node:child_process';
import { chmodSync, cpSync, readdirSync, readFileSync, renameSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { CLI, ROOT, scratchFolder } from '../support/cli.js';
import { GRID, planFolder } from '../support/sweep/plans.js';
import { lacksRoot, lacksTool } from '../support/tools.js';

const PLAN = { ...GRID, traces: [...GRID.traces, 'missing.gz'] };

function run(folder, program, ...words) {
  const bin = scratchFolder();
  symlinkSync(CLI, join(bin, 'corecast'));
  const env = { ...process.env, PATH: `${bin}:${process.env.PATH}`, PARALLEL_HOME: bin };
  return spawnSync(program, words, { cwd: folder, env, encoding: 'utf8', timeout: 800_000, killSignal: 'SIGKILL' });
}

function expectWholeRun({ read }, log) {
  const whole = planFolder(PLAN);
  whole.sweep();
  expect(whole.lines()).toHaveLength(12);
  for (const name of ['plan.results.jsonl', 'plan.results.csv']) expect(read(name), log).toBe(whole.read(name));
}

test.skipIf(lacksTool('parallel'))('GNU parallel gives the rows of a whole run, failed ones too', () => {
  const sharded = planFolder(PLAN);
  renameSync(sharded.plan, sharded.path("bob's plan.json"));
  const { status, stderr } = run(
    sharded.folder,
    'sh',
    join(ROOT, 'docs/examples/sweep-parallel.sh'),
    "bob's plan.json",
    '3',
  );
  expect(status, stderr).toBe(1);
  expect(stderr).toContain('4 of 12 rows failed');
  expectWholeRun({ read: (name) => sharded.read(`bob's ${name}`) }, stderr);
});

const lacksSlurm = lacksRoot() || ['slurmctld', 'slurmd', 'sbatch', 'munged', 'unshare', 'ip'].some(lacksTool);

test.skipIf(lacksSlurm)('a Slurm job array and its merge give the rows of a whole run', () => {
  const sharded = planFolder(PLAN);
  cpSync(join(ROOT, 'docs/examples/sweep.sbatch'), sharded.path('sweep.sbatch'));
  const manual = readFileSync(join(ROOT, 'docs/sweeps.md'), 'utf8');
  const [, commands] = /## Slurm.*?```sh\n(.*?)```/s.exec(manual);
  const state = scratchFolder();
  // munged wants everybody to be able to reach its socket.
  chmodSync(state, 0o755);
  const { stdout, stderr } = run(
    sharded.folder,
    ...['unshare', '--net', '--pid', '--mount-proc', '--kill-child'],
    ...['sh', join(ROOT, 'test/support/sweep/slurm.sh'), state, 'sh', '-ec', commands],
  );
  const logs = readdirSync(sharded.folder).filter((name) => name.endsWith('.out'));
  const log = [stdout, stderr, ...logs.map(sharded.read)].join('\n');
  expect(
    logs.filter((name) => name.startsWith('corecast-sweep-')),
    log,
  ).toHaveLength(4);
  expectWholeRun(sharded, log);
});
