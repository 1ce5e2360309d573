import { beforeAll, describe, expect, test } from 'vitest';
import { paperFigures } from '../../../adapters/cli/commands/paper/figures.js';
import { sensitivityViews } from '../../../adapters/cli/commands/paper/sensitivity-views.js';
import { paperViews } from '../../../adapters/cli/commands/paper/views.js';
import { corecast, corecastJson } from '../../support/cli.js';

const widest = (lines) => Math.max(...lines.map((line) => line.length));

describe('the tables', () => {
  let result = null;
  beforeAll(() => {
    result = corecastJson(['paper', '--seeds', '2']);
  }, 120_000);

  test('have 30 rows, within a median 10% of the published ones and above the bounds', () => {
    expect(new Set(result.rows.map((row) => `${row.machine} ${row.workload} ${row.processes}`)).size).toBe(30);
    expect(result.summary.medianDistance).toBeLessThan(0.1);
    for (const { unawareMs, capabilityMs, gain, bounds, published } of result.rows) {
      expect(gain).toBeCloseTo(1 - capabilityMs / unawareMs, 9);
      expect(published.gain).toBeCloseTo(1 - published.capabilityMs / published.unawareMs, 3);
      expect(Math.min(unawareMs, capabilityMs) * 1e6).toBeGreaterThan(bounds.meanTurnaroundNs);
    }
  });

  test('are what simulate gives for the same row', () => {
    const { policies } = corecastJson(['simulate', '--workload', 'amc3-w2', '--processes', '300', '--seeds', '2']);
    const { unaware, capability } = result.rows.at(-3);
    expect(policies).toEqual({ unaware, capability });
  });

  test('are drawn as figures 5 to 10, ours beside theirs', () => {
    const charts = paperFigures(result.rows);
    expect(charts.map(({ title }) => Number(/\d+/.exec(title)))).toEqual([5, 5, 6, 7, 7, 8, 9, 9, 10]);
    const [ours, theirs] = charts[0].series;
    expect(ours.points[0]).toEqual({ x: 100, y: result.rows[0].unawareMs * 1e6 });
    expect([theirs.reference, theirs.points[0]]).toEqual([true, { x: 100, y: 248e6 }]);
  });

  test('fit the screen, under a verdict that follows the figures', () => {
    const text = (medianGain) => paperViews({ ...result, summary: { ...result.summary, medianGain } }).text();
    expect(text(0.01)[0]).toContain('is not reproduced');
    expect(text(0.05)[0]).toContain('is reproduced');
    expect(widest(text(0))).toBeLessThanOrEqual(100);
    expect(paperViews(result).rows()).toHaveLength(30);
  });
});

test('a point of the sensitivity study is what its flag gives', () => {
  const study = corecastJson(['paper', '--sensitivity', 'idle-from-parent,remote-memory', '--seeds', '1']);
  const [stated, fromParent] = study.points;
  expect(fromParent.summary).toEqual(corecastJson(['paper', '--idle-from-parent', '--seeds', '1']).summary);
  expect(fromParent.summary.unaware).not.toEqual(stated.summary.unaware);
  expect(fromParent.summary.capability).toEqual(stated.summary.capability);

  const views = sensitivityViews(study);
  expect(widest(views.text())).toBeLessThanOrEqual(100);
  expect(views.rows().map((row) => row.remoteMemory)).toEqual([0.15, 0.15, 0, 0.05, 0.3]);
  expect(views.page().charts[0].series[0].points.map(({ x }) => x)).toEqual(['0%', '5%', '15%', '30%']);
});

test.each([
  [['--sensitivity', 'cache'], /no part "cache". Choose from balance-cost/],
  [['--without', 'all'], /no rule "all"/],
  [['--time-slice', '100'], /bare number is seconds/],
])('refuses %j', (flags, message) => {
  const { status, stderr } = corecast(['paper', ...flags]);
  expect([status, stderr]).toEqual([2, expect.stringMatching(message)]);
});
