import { expect, test } from 'vitest';
import { memoryLevels, speedClasses } from '../../src/machine/machine.js';
import { presetMachine } from '../../src/machine/presets.js';

test.each([
  ['amc1', 16, 2, 2],
  ['amc2', 32, 2, 3],
  ['amc3', 32, 4, 6],
])('%s has %i nodes of %i cores and %i levels, half of the cores twice as fast', (name, nodes, cores, levels) => {
  const machine = presetMachine(name);
  expect(machine.nodes).toHaveLength(nodes);
  for (const row of memoryLevels(machine)) expect(new Set(row).size).toBe(levels);
  expect(speedClasses(machine).map(({ speed, cpus }) => [speed, cpus.length])).toEqual([
    [1, (nodes * cores) / 2],
    [0.5, (nodes * cores) / 2],
  ]);
});

test('other names are no preset', () => {
  expect(['amc4', 'constructor'].map(presetMachine)).toEqual([undefined, undefined]);
});
