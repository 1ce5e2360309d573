import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { corecast, corecastJson, scratchFolder } from '../../support/cli.js';

const SMALL = ['simulate', '--on', '2x0.5,2x1', '--seeds', '3'];
const FILE = 'test/fixtures/workloads/version-1.json';
const EXAMPLE = 'docs/examples/fastest-idle.mjs';

function scratchFile(name, content) {
  const path = join(scratchFolder(), name);
  writeFileSync(path, content);
  return path;
}

function expectRefusal(args, status, message) {
  const result = corecast(args);
  expect([result.status, result.stdout]).toEqual([status, '']);
  expect(result.stderr).toMatch(message);
  expect(result.stderr).not.toContain('\n    at ');
}

test('flags make a workload that can be saved and run again as a file', () => {
  const flags = '--processes 5 --threads 2 --phases 3 --work 20-40ms --io-share 40% --io-burst 5ms --arrival-gap 9ms';
  const result = corecastJson([...SMALL, ...flags.split(' ')]);
  expect(result.workload.groups).toEqual([
    {
      processes: 5,
      threads: 2,
      phases: 3,
      workMs: { distribution: 'uniform', min: 20, max: 40 },
      ioShare: 0.4,
      ioBurstMs: 5,
      arrivalGapMs: 9,
    },
  ]);
  const file = scratchFile('saved.json', Buffer.from(`\ufeff${JSON.stringify(result.workload)}\r\n`, 'utf16le'));
  expect(corecastJson([...SMALL, '--workload', file])).toEqual(result);
});

test('the text opens with the verdict, shows fairness and the bound, and fits the screen', () => {
  const all = 'linux,unaware,capability,amps,speed-balancing';
  const { stdout } = corecast(['simulate', '--on', '4x0.5,4x1', '--workload', FILE, '--policy', all]);
  expect(stdout).toMatch(/^Mean turnaround: .*worst slowdown +spread.*lower bound.*95% intervals/s);
  expect(Math.max(...stdout.split('\n').map((line) => line.length))).toBeLessThanOrEqual(100);
});

test('CSV has a row for each policy', () => {
  const lines = corecast([...SMALL, '--csv'])
    .stdout.trim()
    .split('\n');
  expect(lines.map((line) => line.split(',')[0])).toEqual(['policy', 'linux', 'unaware', 'capability']);
});

test('--export writes the first seed as a trace that analyze reads', () => {
  const trace = join(scratchFolder(), 'simulated.txt');
  corecastJson([...SMALL, '--processes', '2', '--export', trace, '--export-timeline', 'capability']);
  const jobs = corecastJson(['analyze', trace]).tasks.map(({ name, runtimeNs }) => [name, runtimeNs]);
  expect(jobs.sort()).toEqual([
    ['cpu-0', 100e6],
    ['cpu-1', 100e6],
  ]);
});

test('--without shows which rule earns the gain', () => {
  const change = (...flags) =>
    corecastJson([...SMALL, '--policy', 'unaware,capability', ...flags]).differences.capability.makespanNs.change;
  expect(change()).toBeLessThan(-0.2);
  expect(change('--without', 'speed-first')).toBe(0);
});

describe('the result changes with', () => {
  const crowded = 'simulate --processes 150 --work exponential:50ms --policy unaware --seeds 1'.split(' ');
  const turnaround = (...flags) => corecastJson([...crowded, ...flags]).policies.unaware.meanTurnaroundNs;
  let plain = null;

  test.each([
    ['--time-slice', '50ms'],
    ['--balance-interval', '4ms'],
    ['--balance-cost', '1ms'],
    ['--migration-cost', '5ms'],
    ['--remote-memory', '50%'],
    ['--memory', 'random'],
    ['--seed', '2'],
  ])('%s', (flag, value) => {
    plain ??= turnaround();
    expect(turnaround(flag, value)).not.toBe(plain);
  });
});

test.each([
  [['--policy', 'cfs'], 2, /no policy "cfs". Choose from linux, unaware/],
  [['--policy', 'linux', '--without', 'speed-first'], 2, /a rule of capability/],
  [['--policy', 'linux', '--balance-interval', '9ms'], 2, /does not apply to linux/],
  [['--remote-memory', '0.1'], 2, /one node/],
  [['--work', 'normal:5ms'], 2, /Write it like 100ms/],
  [['--io-sleep', '5ms'], 2, /Add --io-share/],
  [['--arrival-gap', '1ms', '--arrival-window', '1ms'], 2, /not both/],
  [['--workload', FILE, '--processes', '3'], 2, /--processes cannot be used with a workload file/],
  [['--workload', 'amc4-w1'], 2, /Choose from amc1-w1, amc1-w2/],
  [['--workload', 'absent.json'], 1, /Cannot read absent.json/],
  [['--workload', FILE], 1, /CPUs 4-5, which the machine lacks/],
])('refuses %j', (flags, status, message) => {
  expectRefusal([...SMALL, ...flags], status, message);
});

describe('--policy-module', () => {
  test('runs the example: two jobs of 100 ms each get a fast core', () => {
    const flags = ['--processes', '2', '--policy-module', EXAMPLE, '--policy', 'fastest-idle'];
    expect(corecastJson([...SMALL, ...flags]).policies['fastest-idle'].makespanNs).toBe(100e6);
  });

  test('refuses a module whose policy is not chosen', () => {
    expectRefusal([...SMALL, '--policy-module', EXAMPLE], 2, /--policy linux,unaware,capability,fastest-idle/);
  });

  test.each([
    ['export const mine = {};', /exports no policy/],
    ['export default {', /Cannot load .*SyntaxError/],
    ["export default { name: 'mine', summary: '' };", /needs a function create/],
    [
      "export default { name: 'mine', summary: '', create: () => ({ selectRunqueue: (task) => task.a.b }) };",
      /"mine" failed in selectRunqueue/,
    ],
  ])('explains %s', (source, message) => {
    expectRefusal([...SMALL, '--policy-module', scratchFile('mine.mjs', source), '--policy', 'mine'], 1, message);
  });
});
