// npm run bench: times whole processes beside perf on a capture recorded here and now. Needs root, perf and GNU time.
import { execFileSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { availableParallelism, tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { formatCount } from '../../src/support/text.js';
import { denseCapture } from './dense-capture.js';
import { timeSideBySide } from './processes.js';
import { CORECAST, markdownTable, watchSetting } from './real-runs.js';
import { simulatorRates } from './simulator.js';

const { values: options } = parseArgs({
  options: {
    rounds: { type: 'string', default: '5' },
    /** Keeps the captures in this folder, and uses them again. */
    keep: { type: 'string' },
    /** Leaves out the capture of ten times the size, which takes 6 GB of disk and several minutes. */
    quick: { type: 'boolean', default: false },
  },
});
const rounds = Number(options.rounds);
const timehist = (file) => ['perf', 'sched', 'timehist', '-s', '-i', file];
const analyze = (file) => [...CORECAST, 'analyze', file];
// Unequal cores give the capability policy and the audit their full work.
const slowCpus = availableParallelism() >> 1;
const host = slowCpus === 0 ? '1x1' : `${slowCpus}x0.5,${availableParallelism() - slowCpus}x1`;
const replay = (file) => [...CORECAST, 'replay', file, '--policy', 'linux,capability', '--host', host];

const rows = [];
const seconds = (run) => `${run.seconds.toFixed(run.seconds < 0.1 ? 3 : 2)} s`;
const megabytes = (bytes) => `${formatCount(bytes / 1e6)} MB`;

function addRatio(work, ours, against, ratio, most) {
  rows.push([work, ours, against, `${ratio.toFixed(2)}×`, `${most}×`, ratio <= most ? 'met' : 'missed']);
}

function addTimes(work, ours, name, theirs, most) {
  addRatio(work, seconds(ours), `${name}, ${seconds(theirs)}`, ours.seconds / theirs.seconds, most);
}

function addMemory(work, run, events) {
  const budget = 100e6 + 64 * events;
  addRatio(work, megabytes(run.peakBytes), `100 MB + 64 B an event, ${megabytes(budget)}`, run.peakBytes / budget, 1);
}

function benchCapture({ data, text, events }) {
  const runs = timeSideBySide(
    {
      timehist: timehist(data),
      binary: analyze(data),
      script: ['perf', 'script', '-i', data],
      text: analyze(text),
      replay: replay(data),
    },
    rounds,
  );
  addTimes('`analyze` of perf.data', runs.binary, '`perf sched timehist -s`', runs.timehist, 1);
  addTimes('`analyze` of the text', runs.text, '`perf script`', runs.script, 0.75);
  addTimes('`replay` of perf.data', runs.replay, '`perf script`', runs.script, 2);
  addMemory('peak memory, perf.data', runs.binary, events);
  addMemory('peak memory, text', runs.text, events);
  return runs;
}

function benchGrowth(small, smallRuns, large) {
  const runs = timeSideBySide(
    {
      timehist: timehist(large.data),
      binary: analyze(large.data),
      text: analyze(large.text),
      replay: replay(large.text),
    },
    1,
  );
  const growth = large.events / small.events;
  const scaled = (work, run, base) =>
    addRatio(
      `${work}, for 10× the events`,
      `${seconds(run)} for ${growth.toFixed(1)}×`,
      seconds(base),
      ((run.seconds / base.seconds) * 10) / growth,
      12,
    );
  scaled('`analyze` of perf.data', runs.binary, smallRuns.binary);
  scaled('`analyze` of the text', runs.text, smallRuns.text);
  addTimes('`analyze` of the large perf.data', runs.binary, '`perf sched timehist -s`', runs.timehist, 1);
  addMemory('peak memory, the large perf.data', runs.binary, large.events);
  const size = `${(large.textBytes / 1e9).toFixed(1)} GB`;
  return `${size} of text (${formatCount(large.events)} events) replays with no Node flags in ${seconds(runs.replay)} and ${megabytes(runs.replay.peakBytes)}.`;
}

function benchSimulator() {
  const rates = simulatorRates(rounds);
  const machines = [...new Set(rates.map((rate) => rate.machine))];
  const policies = [...new Set(rates.map((rate) => rate.policy))];
  const body = policies.map((policy) => {
    const own = rates.filter((rate) => rate.policy === policy).map((rate) => rate.eventsPerSecond);
    const [slowest, base] = [Math.min(...own.slice(2)), own[0]];
    const cost = (rate) => `${Math.round(1e9 / rate)} ns`;
    addRatio(`an event of \`${policy}\` at 1,024 CPUs`, cost(slowest), `at 16 CPUs, ${cost(base)}`, base / slowest, 3);
    return [`\`${policy}\``, ...own.map((rate) => (rate / 1e6).toFixed(2))];
  });
  return markdownTable(['millions of events a second', ...machines], body);
}

const folder = options.keep ?? mkdtempSync(join(tmpdir(), 'corecast-bench-'));
mkdirSync(folder, { recursive: true });
try {
  const hardware = await watchSetting();
  const small = denseCapture(folder, 'dense', 2e6, 500);
  const smallRuns = benchCapture(small);
  const leastLarge = Math.max(10 * small.events, (3e9 * small.events) / small.textBytes);
  const large = options.quick
    ? ''
    : benchGrowth(small, smallRuns, denseCapture(folder, 'large', leastLarge, 11 * small.loops));
  const start = timeSideBySide({ node: [process.execPath, '-e', '0'], help: [...CORECAST, '--help'] }, 8 * rounds);
  addTimes('`--help`', start.help, '`node -e 0`', start.node, 1.5);
  const simulator = benchSimulator();

  const perf = execFileSync('perf', ['--version'], { encoding: 'utf8' }).trim();
  const setting = `${hardware()} Node ${process.versions.node}, ${perf}.`;
  const capture = `${formatCount(small.events)} events, ${megabytes(small.textBytes)} as text; medians of ${rounds} rounds.`;
  const table = markdownTable(['work', 'corecast', 'against', 'ratio', 'target', ''], rows);
  console.log([`${setting}\n${capture}`, table, large, simulator].filter(Boolean).join('\n\n'));
} finally {
  if (options.keep === undefined) rmSync(folder, { recursive: true, force: true });
}
