import manifest from '../../package.json' with { type: 'json' };
import type { WhatIfResult } from '../../src/compare/what-if.js';
import { type Diagnostic, Diagnostics } from '../../src/diagnostics.js';
import { counted } from '../../src/support/text.js';
import type { Cell } from './grid.js';
import { withoutFolder } from './inputs.js';
import type { Plan } from './plan.js';

export const ROW_VERSION = 1;
export const RELEASE = manifest.version;

/** Nothing in a row tells when, where or in which shard it was computed. */
interface RowHead {
  version: typeof ROW_VERSION;
  /** The release that computed it. */
  corecast: string;
  /** The plan's digest. */
  sweep: string;
  row: number;
  kind: 'trace' | 'workload';
  source: string;
  machine: string;
  policy: string;
  change: string;
  seed: number;
  diagnostics: Diagnostic[];
}

type Always = 'seeds' | 'changes' | 'verdict' | 'baseline' | 'scenario' | 'differences' | 'diagnostics';
type OfTraces = 'observed' | 'modelError' | 'evidence' | 'paced';

/** As `whatif` gives them. What needs a real run is null for a generated workload. */
export type Findings = Pick<WhatIfResult, Always> & { [Field in OfTraces]: WhatIfResult[Field] | null } & {
  /** Stored rows may lack it. */
  stolenShare?: number | null;
};

export interface DoneRow extends RowHead, Findings {
  status: 'ok';
  /** The digest of the trace or workload, and of its host. */
  input: string;
}

export interface FailedRow extends RowHead {
  status: 'failed';
  error: string;
}

export type SweepRow = DoneRow | FailedRow;

export function doneRow(plan: Plan, cell: Cell, input: string, findings: Findings): DoneRow {
  const diagnostics = findings.diagnostics.map((row) => ({ ...row, message: withoutFolder(row.message, plan.folder) }));
  return { ...headOf(plan, cell), status: 'ok', input, ...findings, diagnostics };
}

export function failedRow(plan: Plan, cell: Cell, error: string): FailedRow {
  return { ...headOf(plan, cell), status: 'failed', error: withoutFolder(error, plan.folder), diagnostics: [] };
}

/** Each code once, with the number of rows that have it and the message of the first. */
export function diagnosticsOfRows(rows: readonly SweepRow[]): Diagnostic[] {
  const all = new Diagnostics();
  const sources = new Map<string, Set<string>>();
  for (const { source, diagnostics } of rows) {
    for (const { code, severity, message } of diagnostics) {
      all.add({ code, severity, count: 1, message: `${source}: ${message}` });
      sources.set(code, (sources.get(code) ?? new Set<string>()).add(source));
    }
  }
  return all.list().map((first) => {
    const others = (sources.get(first.code)?.size ?? 1) - 1;
    return others > 0 ? { ...first, message: `${first.message} (Also in ${counted(others, 'other source')}.)` } : first;
  });
}

function headOf(plan: Plan, { row, source, machine, policy, change, seed }: Cell): Omit<RowHead, 'diagnostics'> {
  return {
    ...{ version: ROW_VERSION, corecast: RELEASE, sweep: plan.digest, row, kind: source.kind },
    ...{ source: source.name, machine: machine.name, policy: policy.name, change: change.name, seed },
  } as const;
}
