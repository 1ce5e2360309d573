import { changedMachine } from '../../src/compare/scenario/machine.js';
import type { Scenario } from '../../src/compare/scenario/scenario.js';
import { whatIf } from '../../src/compare/what-if.js';
import { InputError } from '../../src/errors.js';
import type { PolicyDefinition } from '../../src/sim/policy.js';
import { openCapture } from '../capture.js';
import { type Input, stampOf } from './inputs.js';
import type { TraceSource } from './plan.js';
import type { Findings } from './row.js';

/** A source that has been read, and answers for any number of rows. */
export type Predictor = (scenario: Scenario, policy: PolicyDefinition, seed: number) => Promise<Findings>;

export async function tracePredictor(source: TraceSource, { host, stamp }: Input, seeds?: number): Promise<Predictor> {
  const { path, from: fromNs, to: toNs, clockHz, tasks, speedRatios } = source;
  const { timeline, machine: recorded } = await openCapture(path, { host: host?.machine, fromNs, toNs, clockHz });
  if (stampOf(path) !== stamp) {
    throw new InputError(`${path} changed while the sweep ran. Run it again once the file is whole.`);
  }
  const machine = changedMachine(recorded, { capacities: source.hostCapacities });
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
      diagnostics: result.diagnostics,
    };
  };
}
