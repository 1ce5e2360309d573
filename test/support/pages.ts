import { readAssets } from '../../adapters/report/html/write.js';
import { createMachine } from '../../src/machine/create.js';
import { seededRandom } from '../../src/support/random.js';
import { MigrationKind, RunEnd } from '../../src/timeline/tables.js';
import { MS, timelineOf } from '../compare/timelines.js';

export const builtAssets = () => readAssets(new URL('../../dist/', import.meta.url));

export const HOSTILE_NAMES = [
  '</script><script>alert(1)</script>',
  '<!--<script>',
  '<img src=x onerror=alert(2)>',
  '"><b id="planted">&amp;',
  'line\u2028end\u202e',
  '__proto__',
];

function recordedThroughout(timeline, machine) {
  const { startNs, endNs } = timeline;
  return { ...timeline, cpuWindows: machine.cpus.map(({ id }) => ({ cpu: id, startNs, endNs })) };
}

/**
 * 100 ms on a slow CPU 0 and a fast CPU 2. Observed, `first` waits on CPU 0 until 20 ms, is pulled to CPU 2 and runs
 * there until 60 ms, while `second` holds CPU 0; CPU 2 is not recorded from 80 ms. Simulated, they swap.
 */
export function smallPage([first, second] = ['alpha', 'beta']) {
  const machine = createMachine({
    cpus: [
      { id: 0, speed: 0.5 },
      { id: 2, speed: 1 },
    ],
  });
  const tasks = [
    [first, 10, 60],
    [second, 0, 100],
  ];
  const observed = recordedThroughout(timelineOf(tasks, [[1, 0, 0, 0, 100]]), machine);
  observed.runs.append(0, 2, 0, 10 * MS, 22 * MS, 60 * MS, RunEnd.Exited, 0);
  observed.migrations.append(20 * MS, 0, 0, 2, MigrationKind.IdlePull);
  observed.cpuWindows[1].endNs = 80 * MS;
  const simulated = recordedThroughout(
    timelineOf(tasks, [
      [1, 2, 0, 0, 50],
      [0, 0, 10, 10, 90],
    ]),
    machine,
  );
  const mark = { kind: 'idle-speed-core', startNs: 10 * MS, endNs: 20 * MS, cpu: 2, task: 0 };
  return {
    title: `Of ${first}`,
    verdict: [`${first} would finish later. ${second} would not.`],
    figures: [{ title: first, unit: 'ns', bars: [{ label: second, value: 5 * MS, range: [4 * MS, 6 * MS] }] }],
    timelines: [
      { label: 'observed', timeline: observed, machine },
      { label: 'swapped', timeline: simulated, machine },
    ],
    marks: [{ ...mark, label: `CPU 2 idled beside ${first}` }],
    tables: [
      {
        title: `Tasks beside ${second}`,
        columns: [
          { label: 'task', unit: 'text' },
          { label: 'ran', unit: 'ns' },
          { label: 'gain', unit: 'text' },
        ],
        rows: [
          { task: 0, cells: [first, 900_000, '+10.0% ± 1.0%'], at: { elapsedNs: 20 * MS, durationNs: 4 * MS } },
          { cells: ['none', null, '-3.0% ± 1.0%'] },
          { task: 1, cells: [second, 100 * MS, '+9.0% ± 1.0%'] },
        ],
      },
    ],
    charts: [
      {
        title: `Chart of ${first}`,
        x: { label: second, unit: 'text' },
        y: { label: first, unit: 'ns' },
        series: [
          {
            label: first,
            points: [
              { x: second, y: 2 * MS, low: MS, high: 3 * MS },
              { x: 'other', y: MS },
            ],
          },
        ],
      },
    ],
    notes: [first],
    diagnostics: [{ code: 'lost-events', severity: 'warning', count: 3, message: second }],
  };
}

/** Random runs, waits and CPUs to the nanosecond, which compress worse than any real trace. */
function denseTimeline(label, { cpus: cpuCount, switches, seed }) {
  const random = seededRandom(seed);
  const cpus = Array.from({ length: cpuCount }, (_, id) => ({ id, node: id >> 5, speed: id & 16 ? 0.5 : 1 }));
  const machine = createMachine({ cpus });
  const timeline = timelineOf(
    Array.from({ length: 4 * cpuCount }, (_, task) => [`worker-${task}`, 0, 0]),
    [],
  );
  const freeNs = new Float64Array(cpuCount);
  const lastCpus = new Int32Array(timeline.tasks.length).fill(-1);
  const upTo = (most) => Math.floor(random() * most);
  for (let row = 0; row < switches; row++) {
    const [task, cpu] = [upTo(timeline.tasks.length), upTo(cpuCount)];
    const readyNs = Math.max(timeline.tasks[task].endNs, row * Math.floor((1.2 * MS) / cpuCount)) + upTo(20_000);
    const startNs = Math.max(readyNs, freeNs[cpu]) + upTo(5000);
    freeNs[cpu] = timeline.tasks[task].endNs = startNs + 1 + upTo(1.2 * MS);
    timeline.runs.append(task, cpu, cpu, readyNs, startNs, freeNs[cpu], upTo(2), 0);
    if (lastCpus[task] >= 0 && lastCpus[task] !== cpu)
      timeline.migrations.append(readyNs, task, lastCpus[task], cpu, 0);
    lastCpus[task] = cpu;
  }
  timeline.endNs = Math.max(...freeNs);
  return { label, timeline: recordedThroughout(timeline, machine), machine };
}

export function densePage(timelines, cpus, switches) {
  const labels = ['observed', 'linux', 'capability'].slice(0, timelines);
  const dense = labels.map((label, seed) => denseTimeline(label, { cpus, switches, seed }));
  return { title: 'Dense', verdict: ['Random runs.'], timelines: dense, diagnostics: [] };
}
