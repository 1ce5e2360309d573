import type { Analysis } from '../../../../src/analysis/analyze.js';
import type { Usage } from '../../../../src/analysis/usage.js';
import { formatCpuList } from '../../../../src/machine/cpu-list.js';
import type { CsvRow } from '../../../report/csv.js';
import type { AnalyzeCommandOptions } from './define.js';

export function analysisRows(analysis: Analysis, { by = 'task', faults, top }: AnalyzeCommandOptions): CsvRow[] {
  if (faults) {
    return analysis.faults.flatMap(({ kind, worst }) =>
      worst.map(({ other, ...instance }) => ({ kind, ...instance, otherTid: other?.tid, otherName: other?.name })),
    );
  }
  const classes = analysis.classes.map((own) => ({ ...own, cpus: formatCpuList(own.cpus) }));
  const rows: Usage[] = { task: analysis.tasks, process: analysis.processes, cpu: analysis.cpus, class: classes }[by];
  return rows.slice(0, top).map(flatUsage);
}

export function flatUsage({ wait, ...figures }: Usage): CsvRow {
  return {
    ...figures,
    waits: wait.count,
    waitNs: wait.totalNs,
    meanWaitNs: wait.meanNs,
    p50WaitNs: wait.p50Ns,
    p99WaitNs: wait.p99Ns,
    maxWaitNs: wait.maxNs,
  };
}
