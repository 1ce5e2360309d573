import type { PageChart } from '../page.js';
import { SERIES_COLOURS } from './values.js';

/** The colour of each series. A reference shares the colour of the series before it, which it is compared with. */
export function seriesColours({ series }: PageChart): number[] {
  let colour = -1;
  return series.map(({ reference }, index) => {
    if (!reference || index === 0 || series[index - 1].reference) colour++;
    return colour % SERIES_COLOURS;
  });
}

/** Every x of a chart, once: numbers in ascending order, categories in the order given. */
export function chartXs({ series }: PageChart): (number | string)[] {
  const xs = [...new Set(series.flatMap(({ points }) => points.map(({ x }) => x)))];
  return xs.every((x) => typeof x === 'number') ? xs.sort((a, b) => a - b) : xs;
}

export type Point = PageChart['series'][number]['points'][number];

/** For each series, its point at each of `chartXs`. */
export function alignedPoints(chart: PageChart): (Point | undefined)[][] {
  const xs = chartXs(chart);
  return chart.series.map(({ points }) => {
    const byX = new Map(points.filter(({ y }) => Number.isFinite(y)).map((point) => [point.x, point]));
    return xs.map((x) => byX.get(x));
  });
}
