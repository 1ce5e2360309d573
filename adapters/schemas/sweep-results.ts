import { z } from 'zod';
import type { DoneRow, FailedRow } from '../sweep/row.js';
import type { SweepResult } from '../sweep/sweep.js';
import { count, diagnostics, each, objectOf, text, texts, version } from './parts.js';
import { whatIfResult } from './predictions.js';

const sweep = text.describe('The digest of the plan.');
const head = {
  version,
  corecast: text.describe('The release that computed the row.'),
  sweep,
  row: count.describe('Its place in the grid, from 0.'),
  kind: z.enum(['trace', 'workload']),
  ...each(['source', 'machine', 'policy', 'change'], text),
  seed: count,
  diagnostics,
};

const { seeds, changes, verdict, baseline, scenario, differences, observed, modelError, evidence, stolenShare, paced } =
  whatIfResult.shape;

export const sweepRow = z.discriminatedUnion('status', [
  objectOf<DoneRow>()({
    ...head,
    status: z.literal('ok'),
    input: text.describe('The digest of the trace or workload, and of its host.'),
    ...{ seeds, changes, verdict, baseline, scenario, differences },
    observed: observed.nullable(),
    modelError: modelError.nullable().describe('Null for a generated workload, which no real run checks.'),
    evidence: evidence.nullable(),
    stolenShare: stolenShare.nullable().optional(),
    paced: paced.nullable(),
  }),
  objectOf<FailedRow>()({ ...head, status: z.literal('failed'), error: text }),
]);

export const sweepResult = objectOf<SweepResult>()({
  version,
  name: text,
  sweep,
  shard: objectOf<NonNullable<SweepResult['shard']>>()({ index: count, count }).nullable(),
  files: texts,
  computed: count.describe('Rows that this run computed. The others were read from files.'),
  failed: count,
  rows: z.array(sweepRow),
  diagnostics,
});
