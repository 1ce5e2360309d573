import { expect, test } from 'vitest';
import { sum } from '../../src/support/statistics.js';
import { checkApplied, readApplied } from '../../traces/advice/applied.js';

test('real runs that followed the advice gain what was predicted', async () => {
  const applied = await readApplied();
  const checks = [];
  for (const row of applied) checks.push({ workload: row.workload, ...(await checkApplied(row)) });
  const runs = sum(applied.map(({ makespansMs }) => makespansMs.length));

  expect(checks.length).toBeGreaterThanOrEqual(4);
  expect(checks.filter(({ realGain }) => realGain <= 0)).toEqual([]);
  expect(checks.filter(({ realMs, predictedMs }) => Math.abs(predictedMs / realMs - 1) > 0.06)).toEqual([]);
  expect(sum(checks.map(({ held }) => held)) / runs).toBeGreaterThanOrEqual(0.8);
}, 600_000);
