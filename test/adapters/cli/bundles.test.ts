import { spawnSync } from 'node:child_process';
import { cpSync, rmSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { cachePathOf, compileBundle } from '../../../adapters/cli/bundles.js';
import { corecast, ROOT, scratchFolder } from '../../support/cli.js';

test.each(['main', 'analyze'])('V8 accepts the bytecode that the build leaves for %s', (name) => {
  expect(compileBundle(join(ROOT, `dist/${name}.cjs`)).cachedDataRejected).toBe(false);
});

test.each([
  ['missing', rmSync],
  ['cut short', (path) => truncateSync(path, 1000)],
])('the command starts where its bytecode is %s', (_, spoil) => {
  const folder = scratchFolder();
  cpSync(join(ROOT, 'dist'), folder, { recursive: true });
  spoil(cachePathOf(join(folder, 'main.cjs')));
  const { status, stdout } = spawnSync(process.execPath, [join(folder, 'cli.cjs'), '--help'], { encoding: 'utf8' });
  expect({ status, stdout }).toEqual({ status: 0, stdout: corecast(['--help']).stdout });
});
