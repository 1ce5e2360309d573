import { expect, test } from 'vitest';
import { fuzz } from './guard.js';

test('mutated and cut traces are read or refused, with no crash, hang or runaway memory', async () => {
  expect(await fuzz(0, 1500)).toBeUndefined();
});
