import type { PaperRow } from '../../../../src/paper/tables.js';
import type { PageChart } from '../../../report/page.js';

/** The paper numbers its charts from here: turnaround, then gain, for each machine. */
const FIRST_FIGURE = 5;
const PROCESSES = { label: 'processes', unit: 'count' } as const;

/** Figures 5 to 10, ours solid and the published ones dashed. Turnaround takes a panel for each workload. */
export function paperFigures(rows: readonly PaperRow[]): PageChart[] {
  return split(rows, 'machine').flatMap((ofMachine, index) => {
    const figure = FIRST_FIGURE + 2 * index;
    const workloads = split(ofMachine, 'workload');
    return [...workloads.map((each) => turnaroundChart(figure, each)), gainChart(figure + 1, workloads)];
  });
}

function split(rows: readonly PaperRow[], field: 'machine' | 'workload'): PaperRow[][] {
  return [...new Set(rows.map((row) => row[field]))].map((value) => rows.filter((row) => row[field] === value));
}

function turnaroundChart(figure: number, rows: readonly PaperRow[]): PageChart {
  return {
    title: `Figure ${figure}: mean turnaround on ${rows[0].machine}, ${rows[0].workload}`,
    x: PROCESSES,
    y: { label: 'mean turnaround', unit: 'ns' },
    series: (['unaware', 'capability'] as const).flatMap((policy) => [
      { label: policy, points: rows.map((row) => ({ x: row.processes, y: row[`${policy}Ms`] * 1e6 })) },
      {
        label: `${policy}, published`,
        reference: true,
        points: rows.map((row) => ({ x: row.processes, y: row.published[`${policy}Ms`] * 1e6 })),
      },
    ]),
  };
}

function gainChart(figure: number, workloads: readonly PaperRow[][]): PageChart {
  return {
    title: `Figure ${figure}: gain of capability over unaware on ${workloads[0][0].machine}`,
    x: PROCESSES,
    y: { label: 'gain in mean turnaround', unit: 'change' },
    series: workloads.flatMap((rows) => [
      {
        label: rows[0].workload,
        points: rows.map(({ processes: x, gain: y, gainInterval }) => ({
          x,
          y,
          low: gainInterval?.[0],
          high: gainInterval?.[1],
        })),
      },
      {
        label: `${rows[0].workload}, published`,
        reference: true,
        points: rows.map((row) => ({ x: row.processes, y: row.published.gain })),
      },
    ]),
  };
}
