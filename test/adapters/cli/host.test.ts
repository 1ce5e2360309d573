import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { corecast, corecastJson, scratchFolder } from '../../support/cli.js';
import { sysroot, writeTree } from '../host/sysroot.js';

const blind = () =>
  writeTree(
    sysroot([
      { count: 2, part: 'd03', capacity: 1024 },
      { count: 2, part: 'd08', capacity: 1024 },
    ]),
  );

test('host names the speed cores, the evidence and what to do', () => {
  const { stdout, stderr } = corecast(['host', blind()]);
  expect(stdout).toMatch(/speed cores are CPUs 2-3.*\[1100\].*MC 4.*part number.*does not know.*taskset -c 2-3/s);
  expect(stderr).toContain('[speeds-estimated]');
});

test('a single speed core is named as one', () => {
  expect(corecast(['host', '3x0.5,1x1']).stdout).toContain('The speed core is CPU 3.');
});

test('--save and --json both give a machine file', () => {
  const [saved, printed] = ['saved.json', 'printed.json'].map((name) => join(scratchFolder(), name));
  const report = corecastJson(['host', blind(), '--save', saved]);
  writeFileSync(printed, JSON.stringify(report));
  for (const path of [saved, printed]) {
    expect(corecastJson(['host', path])).toMatchObject({
      cpus: report.cpus,
      diagnostics: [{ code: 'speeds-estimated' }],
    });
  }
});

test('--csv has a row for each CPU', () => {
  expect(corecast(['host', '1x0.5,1x1', '--csv']).stdout).toBe(
    'id,node,llc,cluster,core,class,speed,capacity,priority,maxFrequencyKhz\n0,0,0,,0,1,0.5,512,,\n1,0,0,,1,0,1,1024,,\n',
  );
});

test.each(['amc3', '128x1,128x0.5', Array(64).fill('1x1,1x0.7,2x0.3').join()])(
  'a large machine fits a screen (%#)',
  (spec) => {
    const lines = corecast(['host', spec]).stdout.split('\n');
    expect(lines.length).toBeGreaterThan(10);
    expect(lines.length).toBeLessThan(30);
    expect(lines.filter((line) => line.length > 100)).toEqual([]);
  },
);

test.each([
  [['amc1', '--measure']],
  [['--count', '1']],
  [['--watch', '--save', 'x.json']],
  [['--watch', '--interval', '1ms']],
  [['--watch', '--interval', '2s', '--duration', '1s']],
])('host %j is a wrong call', (args) => {
  expect(corecast(['host', ...args]).status).toBe(2);
});
