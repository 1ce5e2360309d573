import { z } from 'zod';
import { FULL_CAPACITY, MACHINE_VERSION, type MachineInput } from '../../src/machine/machine.js';
import { KERNELS } from './cache.js';

const MEMORY_MB = 2048;

/** An emulated machine. */
export const boardSchema = z
  .strictObject({
    kernel: z.enum(KERNELS),
    speeds: z.array(z.number().gt(0).max(1)).min(1).max(64),
    kernelKnowsCapacity: z.boolean(),
    nodes: z.array(z.array(z.int())).min(1).optional(),
    distances: z.array(z.array(z.int().min(10).max(254))).optional(),
  })
  .refine(({ speeds }) => speeds.includes(1), { path: ['speeds'], error: 'The fastest CPU must have speed 1' })
  .refine(
    ({ speeds, nodes }) =>
      !nodes ||
      (nodes.every((cpus) => cpus.length * nodes.length === speeds.length) &&
        nodes.flat().every((cpu, index) => cpu === index)),
    { path: ['nodes'], error: 'Nodes must be of one size, and list every CPU in order' },
  )
  .refine(
    ({ nodes, distances }) => !distances || [distances, ...distances].every((row) => row.length === nodes?.length),
    { path: ['distances'], error: 'Give a row and a column for each of the nodes' },
  );

export type Board = z.infer<typeof boardSchema>;

export function qemuArguments({ speeds, nodes = [], distances = [] }: Board): string[] {
  const sockets = Math.max(1, nodes.length);
  const nodeMb = Math.floor(MEMORY_MB / sockets);
  return [
    '-accel tcg -cpu cortex-a57 -M virt,gic-version=3 -nodefaults -display none',
    `-m ${nodeMb * sockets} -smp ${speeds.length},sockets=${sockets},cores=${speeds.length / sockets}`,
    ...nodes.flatMap((cpus, node) => [
      `-object memory-backend-ram,id=m${node},size=${nodeMb}M`,
      `-numa node,nodeid=${node},memdev=m${node},cpus=${cpus[0]}-${cpus.at(-1)}`,
    ]),
    ...distances.flatMap((row, from) => row.map((value, to) => `-numa dist,src=${from},dst=${to},val=${value}`)),
  ].flatMap((words) => words.split(' '));
}

/** What the kernel is told of each CPU. */
export function capacities({ speeds, kernelKnowsCapacity }: Board): number[] {
  return speeds.map((speed) => Math.round(FULL_CAPACITY * (kernelKnowsCapacity ? speed : 1)));
}

/**
 * The board as a machine file. `domainFlags` are those of CPU 0's lowest domain: on this board 6.12 takes a node's
 * CPUs to share a cache and 6.1 does not, which changes wake-up placement.
 */
export function machineFile(board: Board, domainFlags: string): MachineInput {
  const sharedCache = /SD_SHARE_(LLC|PKG_RESOURCES)/.test(domainFlags);
  const nodes = board.nodes ?? [[...board.speeds.keys()]];
  const told = capacities(board);
  return {
    version: MACHINE_VERSION,
    kernel: board.kernel,
    hz: 250,
    cpus: nodes.flatMap((cpus, node) =>
      cpus.map((id) => ({ id, node, llc: sharedCache ? node : id, speed: board.speeds[id], capacity: told[id] })),
    ),
    distances: board.distances ?? nodes.map((_, from) => nodes.map((_, to) => (from === to ? 10 : 20))),
    costs: { migrationNs: 0, remoteMemory: 0 },
  };
}
