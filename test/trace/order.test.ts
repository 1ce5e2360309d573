import fc from 'fast-check';
import { expect, test } from 'vitest';
import { seededRandom } from '../../src/support/random.js';
import { EventTable } from '../../src/trace/events.js';
import { orderByTime } from '../../src/trace/order.js';

const COLUMNS = ['timeNs', 'kind', 'cpu', 'detail', 'tid', 'name', 'priority', 'otherTid', 'value', 'extra'];

function expectStableOrder(times) {
  const source = times.map((timeNs, row) => [
    timeNs,
    row % 14,
    row % 999,
    row % 5,
    row,
    -row - 1,
    (row % 99) - 2,
    row + 1,
    row + 2,
    row + 3,
  ]);
  const events = new EventTable();
  for (const row of source) events.append(...row);
  orderByTime(events);
  const found = times.map((_, row) => COLUMNS.map((column) => events[column][row]));
  expect(found.join(';')).toBe(source.sort((a, b) => a[0] - b[0]).join(';'));
}

test('any rows come out in order of time, with ties as they came', () => {
  fc.assert(fc.property(fc.array(fc.integer({ min: -9, max: 9 }), { maxLength: 60 }), expectStableOrder), { seed: 1 });
});

test('so do long tables, whether their rows stray a little or far', () => {
  const random = seededRandom(1);
  expectStableOrder(Array.from({ length: 60_000 }, (_, row) => row + Math.floor(random() * 50)));
  expectStableOrder(Array.from({ length: 60_000 }, (_, row) => row % 25_000));
});
