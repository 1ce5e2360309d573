import type { PolicyDefinition } from '../sim/policy.js';
import { Balancer } from './balancer/balancer.js';

/** The paper's baseline. It suits equal cores; on unequal ones it leaves a task on a slow core while a fast one idles. */
export const unawarePolicy: PolicyDefinition = {
  name: 'unaware',
  summary: "The paper's baseline: equal load on every core, whatever its speed",
  create: (scheduler, settings) =>
    new Balancer(scheduler, settings, { idleFromParent: Boolean(settings.parameters?.idleFromParent) }),
};
