import { InputError } from '../errors.js';
import type { Policy, PolicyDefinition } from '../sim/policy.js';

/** A user's policy whose mistakes come out as one message that names it and the hook, not as a crash of the simulator. */
export function guarded(definition: PolicyDefinition): PolicyDefinition {
  function guard<Arguments extends unknown[], Result>(
    hook: string,
    call: (...values: Arguments) => Result,
  ): (...values: Arguments) => Result {
    return (...values) => {
      try {
        const result = call(...values);
        if (!(result instanceof Promise)) return result;
        // Its own failure would come later, and as a crash.
        result.catch(() => undefined);
        throw new Error('it must not be async');
      } catch (error) {
        if (error instanceof InputError) throw error;
        const cause = error instanceof Error ? error.message : String(error);
        throw new InputError(`The policy "${definition.name}" failed in ${hook}: ${cause}`, { cause: error });
      }
    };
  }

  const create: PolicyDefinition['create'] = (scheduler, settings) => {
    const policy = definition.create(scheduler, settings);
    if (typeof policy?.selectRunqueue !== 'function') throw new Error('it must return an object with selectRunqueue');
    const selectRunqueue: Policy['selectRunqueue'] = (task, placement, from, sync) => {
      const runqueue = policy.selectRunqueue(task, placement, from, sync);
      if (runqueue && scheduler.runqueues[runqueue.index] === runqueue) return runqueue;
      throw new Error('it must return one of scheduler.runqueues');
    };
    return {
      selectRunqueue: guard('selectRunqueue', selectRunqueue),
      idle: policy.idle && guard('idle', policy.idle.bind(policy)),
      tick: policy.tick && guard('tick', policy.tick.bind(policy)),
      balance: policy.balance && guard('balance', policy.balance.bind(policy)),
      changed: policy.changed && guard('changed', policy.changed.bind(policy)),
    };
  };
  return { ...definition, create: guard('create', create) };
}
