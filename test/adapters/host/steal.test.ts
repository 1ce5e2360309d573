import { expect, test } from 'vitest';
import { stealMeter, stolenShare } from '../../../adapters/host/steal.js';
import { fakeTree } from '../../support/record/tree.js';

function measured(before, after) {
  const files = { 'proc/stat': `cpu  ${before}\ncpu0 1 1 1 1 1 1 1 1 1 1\n` };
  const read = stealMeter(fakeTree(files));
  files['proc/stat'] = `cpu  ${after}\n`;
  return read();
}

test('idle time and waiting for IO are not work, and guests count once', () => {
  const steal = measured('10 10 10 10 10 10 10 10 10 10', '11 12 14 500 500 18 26 30 11 12');
  expect(steal).toEqual({ busyNs: 310e6, stolenNs: 200e6 });
});

test('a counter that steps back gives no negative time', () => {
  expect(measured('5 0 0 0 0 0 0 90', '6 0 0 0 0 0 0 0')).toEqual({ busyNs: 10e6, stolenNs: 0 });
});

test('without the column or the file, steal time is unknown', () => {
  expect(measured('1 2 3 4 5 6 7', '2 3 4 5 6 7 8')).toBeUndefined();
  expect(stealMeter(fakeTree({}))()).toBeUndefined();
});

test('one count alone is no steal time, even on an idle machine', () => {
  expect(stolenShare({ stolenNs: 10e6, busyNs: 0 })).toBe(0);
  expect(stolenShare({ stolenNs: 0, busyNs: 0 })).toBe(0);
});
