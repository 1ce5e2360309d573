import { changedMachine } from '../../src/compare/scenario/machine.js';
import type { Scenario } from '../../src/compare/scenario/scenario.js';
import { whatIf } from '../../src/compare/what-if.js';
import { mergeDiagnostics } from '../../src/diagnostics.js';
import { InputError } from '../../src/errors.js';
import { machineForTrace } from '../../src/machine/for-trace.js';
import type { PolicyDefinition } from '../../src/sim/policy.js';
import { buildTimeline } from '../../src/timeline/reconstruct.js';
import { readTrace } from '../trace/read.js';
import { type Input, stampOf } from './inputs.js';
import type { TraceSource } from './plan.js';
import type { Findings } from './row.js';

/** A source that has been read, and answers for any number of rows. */
export type Predictor = (scenario: Scenario, policy: PolicyDefinition, seed: number) => Promise<Findings>;

export async function tracePredictor(source: TraceSource, { host, stamp }: Input, seeds?: number): Promise<Predictor> {
  const trace = await readTrace(source.path, { clockHz: source.clockHz });
  if (stampOf(source.path) !== stamp) {
    throw new InputError(`${source.path} changed while the sweep ran. Run it again once the file is whole.`);
  }
  const recorded = machineForTrace(trace, host?.machine);
  const timeline = buildTimeline(trace, { fromNs: source.from, toNs: source.to });
  const machine = changedMachine(recorded.machine, { capacities: source.hostCapacities });
  const { tasks, speedRatios } = source;
  return async (change, policy, seed) => {
    const result = await whatIf(timeline, machine, {
      tasks,
      seed,
      seeds,
      policy,
      scenario: { ...change, speedRatios },
    });
    const { changes, verdict, observed, baseline, scenario, differences, modelError, evidence, paced } = result;
    return {
      ...{
        seeds: result.seeds,
        changes,
        verdict,
        observed,
        baseline,
        scenario,
        differences,
        modelError,
        evidence,
        paced,
      },
      diagnostics: mergeDiagnostics(timeline.diagnostics, recorded.diagnostics, result.diagnostics),
    };
  };
}
