import type { PageChart, PageTable } from '../../page.js';
import { html, type Markup } from '../markup.js';
import { alignedPoints, chartXs, seriesColours } from '../series.js';
import { formatWithRange } from '../values.js';
import { tableMarkup } from './table.js';

/** The frame of the chart at `index`, which the script draws into. Its figures are there without the script. */
export function chartCard(chart: PageChart, index: number): Markup {
  const colours = seriesColours(chart);
  const key = chart.series.map(
    ({ label, summary, reference }, at) =>
      html`<li><i class="stroke series-${colours[at]} ${reference && 'dashed'}"></i>
        <span>${label} ${summary && html`<span class="note">${summary}</span>`}</span></li>`,
  );
  const figures = !chart.cumulative && tableMarkup(chartTable(chart), false);
  return html`<section class="card">
    <h3>${chart.title}</h3>
    ${chart.note && html`<p class="note">${chart.note}</p>`}
    <div class="chart scripted" data-chart="${index}" role="img" aria-label="${chart.title}"></div>
    <ul class="key">${key}</ul>
    ${figures && html`<details><summary>As a table</summary>${figures}</details>`}
  </section>`;
}

function chartTable(chart: PageChart): PageTable {
  const points = alignedPoints(chart);
  return {
    title: chart.title,
    columns: [chart.x, ...chart.series.map(({ label }) => ({ label, unit: 'text' as const }))],
    rows: chartXs(chart).map((x, at) => ({
      cells: [
        x,
        ...points.map(({ [at]: point }) =>
          point ? formatWithRange(point.y, point.low, point.high, chart.y.unit) : null,
        ),
      ],
    })),
  };
}
