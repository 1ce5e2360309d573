import { InputError } from '../errors.js';
import { type Costs, type Cpu, FULL_CAPACITY, MACHINE_VERSION, type Machine, type MachineInput } from './machine.js';

export const DEFAULT_COSTS: Costs = { migrationNs: 10_000, remoteMemory: 0.05, smtThroughput: 1.25, balanceNs: 0 };

/** Fills in every default of the machine file. */
export function createMachine(input: MachineInput): Machine {
  if (input.cpus.length === 0) throw new InputError('A machine needs at least one CPU.');
  const given = [...input.cpus].sort((a, b) => a.id - b.id);
  const speeds = [...new Set(given.map((cpu) => cpu.speed))].sort((a, b) => b - a);
  const cpus = given.map(
    (cpu): Cpu => ({
      ...cpu,
      node: cpu.node ?? 0,
      llc: cpu.llc ?? cpu.node ?? 0,
      core: cpu.core ?? cpu.id,
      capacity: cpu.capacity ?? Math.round(FULL_CAPACITY * cpu.speed),
      class: cpu.class ?? speeds.indexOf(cpu.speed),
    }),
  );
  const nodes = input.nodes ?? [...new Set(cpus.map((cpu) => cpu.node))].sort((a, b) => a - b);
  return {
    version: MACHINE_VERSION,
    ...(input.name === undefined ? {} : { name: input.name }),
    kernel: input.kernel ?? '6.12',
    hz: input.hz ?? 250,
    nodes,
    distances: input.distances ?? nodes.map((from) => nodes.map((to) => (from === to ? 10 : 20))),
    cpus,
    costs: { ...DEFAULT_COSTS, ...input.costs },
  };
}
