import fc from 'fast-check';
import { expect, test } from 'vitest';
import { inlineMachine } from '../../src/machine/inline.js';
import { parseMachine } from '../../src/machine/parse.js';
import { reportHost } from '../../src/machine/report.js';

const NOISE = [1, 0.99, 0.97, 1, 0.7, 0.98, 1, 0.99, 0.96];
const steady = (cpu, compute, memory = compute) => ({
  cpu,
  compute: NOISE.map((share) => 500 * compute * share),
  memory: NOISE.map((share) => 9 * memory * share),
});
const report = (machine, timings, diagnostics = []) => reportHost({ machine, diagnostics }, timings);
const column = (result, key) => result.cpus.map((cpu) => cpu[key]);
const codes = (result) => result.diagnostics.map(({ code }) => code);

test('unequal cores part, and what the kernel believes stays', () => {
  const doubt = { code: 'speeds-assumed', severity: 'warning', count: 1, message: '' };
  const machine = { ...inlineMachine('4x1'), speedSource: 'assumed' };
  const result = report(machine, [steady(0, 0.5, 0.9), steady(1, 0.5, 0.9), steady(2, 1), steady(3, 1)], [doubt]);
  expect(column(result, 'speed')).toEqual([0.5, 0.5, 1, 1]);
  expect(column(result, 'class')).toEqual([1, 1, 0, 0]);
  expect(column(result, 'capacity')).toEqual([1024, 1024, 1024, 1024]);
  expect(result.profile.measurement.classes[1]).toMatchObject({ compute: { ratio: 0.5 }, memory: { ratio: 0.9 } });
  expect(result.profile.measurement.classes[1].compute.low).toBeLessThan(0.5);
  expect(result.profile.awareness.by).toBe('nothing');
  expect(codes(result)).toEqual([]);
  expect(parseMachine(result, 'saved').speedSource).toBe('measured');
});

test('favoured cores are no class', () => {
  const result = report(inlineMachine('3x1'), [steady(0, 1), steady(1, 0.95), steady(2, 0.91)]);
  expect(column(result, 'speed')).toEqual([1, 1, 1]);
});

test('equal cores are one class under any noise that spares one round of each', () => {
  const rounds = fc.array(fc.double({ min: 0.2, max: 1, noNaN: true }), { minLength: 8, maxLength: 8 });
  const property = fc.property(fc.array(rounds, { minLength: 2, maxLength: 24 }), (cores) => {
    const timings = cores.map((noisy, cpu) => ({ cpu, compute: [...noisy, 0.98], memory: noisy }));
    expect(report(inlineMachine(`${cores.length}x1`), timings).profile.classes).toHaveLength(1);
  });
  fc.assert(property, { seed: 1 });
});

test('a core that was disturbed in most rounds keeps its class, with a warning', () => {
  const disturbed = { ...steady(1, 1), compute: [300, 310, 290, 495, 300, 305, 320, 280, 300] };
  const result = report(inlineMachine('2x1'), [steady(0, 1), disturbed]);
  expect(column(result, 'class')).toEqual([0, 0]);
  expect(codes(result)).toContain('measurement-noisy');
});

test('cores that may not be used follow their class, or keep their ratio', () => {
  const result = report(inlineMachine('1x1,2x0.5,1x0.25'), [steady(1, 1), steady(3, 0.5)]);
  expect(column(result, 'speed')).toEqual([1, 0.5, 0.5, 0.25]);
  expect(result.speedSource).toBe('estimated');
  expect(codes(result)).toEqual(['cpus-unmeasured']);
});

test('a measurement that contradicts the classes says so', () => {
  expect(codes(report(inlineMachine('1x1,1x0.5'), [steady(0, 1), steady(1, 1)]))).toContain('classes-changed');
});
