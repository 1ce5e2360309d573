import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Tournament } from '../../../src/policies/balancer/tournament.js';
import { FIXED_SEED } from '../arbitraries.js';

test('agrees with a plain scan after every change', () => {
  const changes = fc.array(fc.tuple(fc.nat(), fc.constantFrom(-2, 0, 1, 2, Infinity)), { size: 'medium' });
  const property = fc.property(fc.integer({ min: 1, max: 21 }), changes, fc.nat(3), (size, steps, remainder) => {
    const keys = Array(size).fill(0);
    const tournament = new Tournament([...keys.keys()], 0);
    const accepts = (member, wanted) => member % 4 === wanted;
    for (const [position, key] of steps) {
      keys[position % size] = key;
      tournament.set(position % size, key);
      const ranked = [...keys.keys()].sort((a, b) => keys[a] - keys[b] || a - b);
      expect(tournament.winner).toBe(ranked[0]);
      expect(tournament.find(accepts, remainder)).toBe(
        ranked.find((at) => keys[at] < Infinity && accepts(at, remainder)),
      );
    }
  });
  fc.assert(property, FIXED_SEED);
});
