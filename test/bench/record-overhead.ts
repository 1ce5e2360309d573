// How much a recording slows what it records, beside `perf sched record`.
import { rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { formatSize } from '../../adapters/record/sizes.js';
import { median } from '../../src/support/statistics.js';
import { formatChange, formatDuration } from '../../src/support/text.js';
import { readTimes, timed, writeText } from '../support/record/programs.js';
import { CORECAST, inScratch, markdownTable, roundsIfMain, run, watchSetting } from './real-runs.js';

const WORKLOADS = {
  'xz -T2': 'xz -T2 -1 --block-size=1M -c text'.split(' '),
  '2,000 forks': ['sh', '-c', 'for count in $(seq 2000); do /bin/true; done'],
  'perf bench sched messaging': 'perf bench sched messaging -g 2 -l 2000'.split(' '),
};

function trial(recorder, workload, folder) {
  const { stderr } = run(timed([...recorder, ...timed(workload)]), folder);
  const [own, whole] = readTimes(stderr);
  const bytes = statSync(join(folder, 'capture'), { throwIfNoEntry: false })?.size ?? 0;
  rmSync(join(folder, 'capture'), { force: true });
  // A recorder that drops events would look cheap.
  const lossy = /\[(lost-events|stopped-early)\]|lost \d+ chunks/.test(stderr);
  return { elapsedNs: own.elapsedNs, recorderCpuNs: whole.cpuNs - own.cpuNs, bytes, lossy };
}

/**
 * For each workload and recorder, medians over `rounds` runs taken in turn: the workload's own time, its change from
 * an unrecorded run, and the CPU time of the recorder with its start and its saving.
 */
export function recordingOverheads(rounds, backends = ['perf']) {
  const ours = (backend) => [...CORECAST, ...`record --backend ${backend} --max-size 4G -o capture --`.split(' ')];
  const recorders = [
    ['none', []],
    ['perf sched record', 'perf sched record -o capture --'.split(' ')],
    ...backends.map((backend) => [`corecast record (${backend})`, ours(backend)]),
  ];
  return inScratch((folder) => {
    writeText(join(folder, 'text'), 24 << 20);
    return Object.entries(WORKLOADS).flatMap(([workload, words]) => {
      const trials = Array.from({ length: rounds }, () => recorders.map(([, prefix]) => trial(prefix, words, folder)));
      const middle = (index, key) => median(trials.map((round) => round[index][key]));
      return recorders.map(([recorder], index) => ({
        workload,
        recorder,
        elapsedNs: middle(index, 'elapsedNs'),
        slowdown: middle(index, 'elapsedNs') / middle(0, 'elapsedNs') - 1,
        recorderCpuNs: middle(index, 'recorderCpuNs'),
        bytes: middle(index, 'bytes'),
        lossyRuns: trials.filter((round) => round[index].lossy).length,
      }));
    });
  });
}

const rounds = roundsIfMain(import.meta.url, 7);
if (rounds) {
  const setting = await watchSetting();
  const rows = recordingOverheads(rounds, process.argv[3]?.split(',')).map((row) => [
    row.workload,
    row.recorder,
    formatDuration(row.elapsedNs),
    ...(row.recorder === 'none'
      ? ['', '', '', '']
      : [formatChange(row.slowdown), formatDuration(row.recorderCpuNs), formatSize(row.bytes), row.lossyRuns]),
  ]);
  console.log(setting());
  console.log(
    markdownTable(['workload', 'recorder', 'time', 'slowdown', "recorder's CPU", 'file', 'runs with losses'], rows),
  );
}
