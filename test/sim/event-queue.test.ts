import fc from 'fast-check';
import { expect, test } from 'vitest';
import { EventQueue } from '../../src/sim/event-queue.js';

test('events come out by time, and ties in the order they were set', () => {
  const change = fc.tuple(fc.nat(19), fc.oneof(fc.nat(9), fc.constant(Number.POSITIVE_INFINITY)));
  const property = fc.property(fc.array(change, { maxLength: 200, size: 'max' }), (changes) => {
    const queue = new EventQueue(20);
    const times = new Map();
    for (const [id, timeNs] of changes) {
      queue.set(id, timeNs);
      if (times.get(id) !== timeNs) times.delete(id);
      if (Number.isFinite(timeNs)) times.set(id, timeNs);
    }
    const drained = [];
    for (; Number.isFinite(queue.firstTimeNs); queue.set(queue.firstId, Number.POSITIVE_INFINITY)) {
      drained.push([queue.firstId, queue.firstTimeNs]);
    }
    expect(drained).toEqual([...times].sort((a, b) => a[1] - b[1]));
  });
  fc.assert(property, { seed: 1 });
});
