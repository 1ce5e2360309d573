import fc from 'fast-check';
import { expect, it } from 'vitest';
import { touches, union } from '../../src/analysis/idle-time.js';
import { orderOfTimes, Worst } from '../../src/analysis/ordering.js';
import { quantiles } from '../../src/support/quantiles.js';
import { seededRandom } from '../../src/support/random.js';
import { quantile } from '../../src/support/statistics.js';

const SHARES = [0, 0.5, 0.99, 1];
const random = seededRandom(1);
const SHAPES = {
  even: () => random(),
  'long-tailed': () => Math.round(1 / random() ** 3),
  'full of ties': () => Math.floor(random() * 3),
  ascending: (index) => index,
  periodic: (index) => index % 89,
  constant: () => 4,
};

it.each(Object.keys(SHAPES))('quantiles of %s values are those of a sort', (shape) => {
  for (const length of [0, 1, 2, 257, 1000, 100_001]) {
    const values = Float64Array.from({ length }, (_, index) => SHAPES[shape](index));
    const sorted = SHARES.map((share) => expect.closeTo(quantile(values, share), 2));
    expect(quantiles(values, SHARES)).toEqual(sorted);
  }
});

it('orders times, and keeps the worst, as a stable sort does', () => {
  const times = fc.array(fc.oneof(fc.nat(5), fc.nat()), { maxLength: 200, size: 'max' });
  fc.assert(
    fc.property(times, (values) => {
      const order = [...values.keys()].sort((a, b) => values[a] - values[b]);
      expect([...orderOfTimes(values)]).toEqual(order);
      const worst = new Worst(3, (index) => -values[index]);
      for (const index of values.keys()) worst.add(index);
      expect(worst.list()).toEqual(order.slice(0, 3));
    }),
    { seed: 1 },
  );
});

it('a time touches the union of stretches exactly when it touches one of them', () => {
  const span = fc.tuple(fc.nat(40), fc.nat(6)).map(([from, length]) => [from, from + length]);
  fc.assert(
    fc.property(fc.array(span), span, (spans, [from, to]) => {
      expect(touches(union(spans), from, to)).toBe(spans.some(([start, end]) => start <= to && end >= from));
    }),
    { seed: 1, numRuns: 500 },
  );
});
