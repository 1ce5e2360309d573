import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { allowedCpus } from '../../adapters/host/values.js';
import { CLI, corecast, corecastJson, scratchFolder } from '../support/cli.js';
import { lacksTool } from '../support/tools.js';

const allowed = () => allowedCpus(readFileSync('/proc/self/status', 'utf8'));

test.skipIf(lacksTool('taskset'))('--measure times the cores that it may use, and saves the result', () => {
  const [cpu] = allowed();
  const saved = join(scratchFolder(), 'machine.json');
  const args = ['-c', String(cpu), process.execPath, CLI, 'host', '--measure', '--json', '--save', saved];
  const report = JSON.parse(execFileSync('taskset', args, { stdio: 'pipe', maxBuffer: 1 << 26 }));
  expect(report.profile.measurement.cores).toMatchObject([{ cpu, compute: { ratio: 1 }, memory: { ratio: 1 } }]);
  expect(corecastJson(['host', saved]).cpus).toEqual(report.cpus);
});

test('--measure without taskset says what to install', () => {
  const { status, stderr } = corecast(['host', '--measure'], { env: { PATH: scratchFolder() } });
  expect({ status, stderr }).toEqual({ status: 1, stderr: expect.stringContaining('util-linux') });
});

test('--watch takes its classes from a machine, and stops at a count', () => {
  const cpus = corecastJson(['host']).cpus.map(({ id }, index) => ({ id, speed: index === 0 ? 1 : 0.5 }));
  const path = join(scratchFolder(), 'machine.json');
  writeFileSync(path, JSON.stringify({ version: 1, cpus }));
  const { stdout } = corecast(['host', path, '--watch', '--interval', '250ms', '--count', '2', '--json']);
  const samples = stdout
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  expect(samples).toHaveLength(2);
  expect(samples[1].classes[0]).toMatchObject({ class: 0, cpus: 1, load: expect.any(Number) });
});

test('--watch refuses a machine with other CPUs', () => {
  expect(corecast(['host', '8000x1', '--watch', '--count', '1']).stderr).toMatch(/has CPUs 0-7999, but/);
});

test('--watch ends cleanly on Ctrl-C', async () => {
  const child = spawn(process.execPath, [CLI, 'host', '--watch', '--interval', '250ms']);
  await once(child.stdout, 'data');
  child.kill('SIGINT');
  expect(await once(child, 'exit')).toEqual([0, null]);
});

test.skipIf(lacksTool('xz'))('a dump packed with xz is read', () => {
  const packed = join(scratchFolder(), 'dump.tar.xz');
  const dump = 'traces/captures/2+2-aware/sysroot.tar.gz';
  execFileSync('sh', ['-c', 'gzip -dc "$0" | xz > "$1"', dump, packed]);
  expect(corecastJson(['host', packed])).toEqual(corecastJson(['host', dump]));
});
