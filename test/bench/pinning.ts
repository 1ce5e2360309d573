// Records real programs on two CPUs, predicts their time on one, and then really runs them there.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { allowedCpus } from '../../adapters/host/values.js';
import { mean, median } from '../../src/support/statistics.js';
import { formatChange, formatDuration, formatPercent } from '../../src/support/text.js';
import { readTimes, renamed, timed, writeText } from '../support/record/programs.js';
import { CORECAST, inScratch, markdownTable, roundsIfMain, run, watchSetting } from './real-runs.js';

export const TARGET_ERROR = 0.1;
const TASKS = 'pinned-*';
const TOOLS = ['sh', 'xz', 'sort', 'gzip', 'sha256sum', 'xargs', 'zstd'];
/** Each is told its number of threads, which would otherwise follow the pinning. */
const PROGRAMS = {
  'xz -T2': './pinned-xz -T2 -1 --block-size=1M -c text',
  'sort --parallel=2': './pinned-sort --parallel=2 -S 512M -k3 text text',
  'a pipeline of gzip, gzip -d, gzip and sha256sum':
    './pinned-gzip -3 -c text | ./pinned-gzip -d | ./pinned-gzip -3 | ./pinned-sha256sum',
  'xargs -P2 gzip, six files': 'yes text | head -6 | ./pinned-xargs -P2 -n1 ./pinned-gzip -1 -c',
  'zstd -T2': './pinned-zstd -T2 -3 -c text text text text',
};

/** Two separate cores of one speed. */
function chooseCpus() {
  const allowed = allowedCpus(readFileSync('/proc/self/status', 'utf8'));
  const cpus = JSON.parse(run([...CORECAST, 'host', '--json']).stdout).cpus.filter(({ id }) => allowed.includes(id));
  for (const first of cpus) {
    const second = cpus.find((cpu) => cpu.core !== first.core && cpu.class === first.class && cpu.node === first.node);
    if (second) return [first.id, second.id];
  }
  throw new Error('This benchmark needs two cores of one speed.');
}

function trial(line, [first, second], folder) {
  const on = (cpus) => ['taskset', '-c', cpus, ...timed(['./pinned-sh', '-c', line])];
  const recording = run(
    [...CORECAST, 'record', '-o', 'capture.tar', '--force', '--', ...on(`${first},${second}`)],
    folder,
  );
  const [recorded] = readTimes(recording.stderr);
  // Virtual CPUs that look alike can differ in speed for minutes on end, so each is tried and the two are averaged.
  const reals = [first, second].map((cpu) => readTimes(run(on(`${cpu}`), folder).stderr)[0]);
  const predictedNs = mean(
    [first, second].map((cpu) => {
      const whatIf = ['whatif', 'capture.tar', '--tasks', TASKS, '--pin', `${TASKS}=${cpu}`, '--json'];
      return JSON.parse(run([...CORECAST, ...whatIf], folder).stdout).scenario.makespanNs;
    }),
  );
  const times = reals.map(({ elapsedNs }) => elapsedNs);
  return {
    recordedNs: recorded.elapsedNs,
    predictedNs,
    realNs: mean(times),
    // Paired within a round, since a shared host's speed drifts from one round to the next.
    error: predictedNs / mean(times) - 1,
    // The model takes the work to be the same on one CPU as on two. Caches can make it more, and hidden SMT less.
    workChange: mean(reals.map(({ cpuNs }) => cpuNs)) / recorded.cpuNs - 1,
    gap: Math.max(...times) / Math.min(...times) - 1,
  };
}

/** For each program, medians over `rounds` of a recording and its pinned runs. */
export function pinningPredictions(rounds) {
  const cpus = chooseCpus();
  return inScratch((folder) => {
    for (const tool of TOOLS) renamed(tool, folder, `pinned-${tool}`);
    writeText(join(folder, 'text'), 12 << 20);
    return Object.entries(PROGRAMS).map(([program, line]) => {
      const trials = Array.from({ length: rounds }, () => trial(line, cpus, folder));
      const row = Object.fromEntries(
        Object.keys(trials[0]).map((key) => [key, median(trials.map((each) => each[key]))]),
      );
      return { program, ...row };
    });
  });
}

const rounds = roundsIfMain(import.meta.url, 11);
if (rounds) {
  const setting = await watchSetting();
  const results = pinningPredictions(rounds);
  const rows = results.map(({ program, recordedNs, predictedNs, realNs, error, workChange, gap }) => [
    program,
    ...[recordedNs, predictedNs, realNs].map(formatDuration),
    formatChange(error),
    formatChange(workChange),
    formatPercent(gap, 0),
  ]);
  console.log(setting());
  console.log(
    markdownTable(
      ['program', 'on two CPUs', 'predicted on one', 'real on one', 'error', 'CPU time on one', 'gap between CPUs'],
      rows,
    ),
  );
  if (results.some(({ error }) => !(Math.abs(error) <= TARGET_ERROR))) process.exitCode = 1;
}
