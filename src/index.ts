export type { Diagnostic, Severity } from './diagnostics.js';
export { InputError, UsageError } from './errors.js';
export { createMachine } from './machine/create.js';
export type { Costs, Cpu, Machine, MachineInput } from './machine/machine.js';
export type { Placement, Policy, PolicyDefinition, PolicySettings, Runqueue, Scheduler, Task } from './sim/policy.js';
