import { readdirSync, rmSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { lockResults } from '../../../adapters/sweep/lock.js';
import { scratchFolder } from '../../support/cli.js';

test('one of several claims wins, and leaves nothing behind', async () => {
  const folder = scratchFolder();
  const claims = await Promise.allSettled([1, 2, 3].map(() => lockResults(join(folder, 'r.jsonl'))));
  const won = claims.filter(({ status }) => status === 'fulfilled');
  expect(won).toHaveLength(1);
  won[0].value.release();
  expect(readdirSync(folder)).toEqual([]);
});

test('the claim of another machine holds until its heartbeat stops', async () => {
  const folder = scratchFolder();
  const claim = join(folder, '.r.jsonl.lock.corecast-00000000-1-1.1');
  writeFileSync(claim, '');
  await expect(lockResults(join(folder, 'r.jsonl'))).rejects.toThrow('on another machine');
  utimesSync(claim, 1, 1);
  (await lockResults(join(folder, 'r.jsonl'))).release();
  expect(readdirSync(folder)).toEqual([]);
});

test('a sweep that was given up for dead finds out', async () => {
  const folder = scratchFolder();
  const lock = await lockResults(join(folder, 'r.jsonl'));
  lock.check();
  rmSync(join(folder, readdirSync(folder)[0]));
  expect(lock.check).toThrow('taken over');
  lock.release();
});
