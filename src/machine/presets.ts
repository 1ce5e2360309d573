import { createMachine } from './create.js';
import type { Costs, Machine } from './machine.js';

interface Shape {
  coresPerNode: number;
  /** How many nodes lie within each memory access level of a node, itself included. The last is all of them. */
  nodesWithin: number[];
}

/** The machines of section 5 of Mehta and Kanungo's paper. It gives the number of levels; the nesting is ours. */
const SHAPES = new Map<string, Shape>([
  ['amc1', { coresPerNode: 2, nodesWithin: [1, 16] }],
  ['amc2', { coresPerNode: 2, nodesWithin: [1, 4, 32] }],
  ['amc3', { coresPerNode: 4, nodesWithin: [1, 2, 4, 8, 16, 32] }],
]);

export const PRESET_NAMES: readonly string[] = [...SHAPES.keys()];

/** The paper gives no costs. docs/paper.md has the reason for each of these. */
export const PRESET_COSTS = { migrationNs: 100_000, remoteMemory: 0.15, balanceNs: 1000 } satisfies Partial<Costs>;

/** The speed of a preset's normal cores, its speed cores being 1. */
export const NORMAL_SPEED = 0.5;

/** Even CPUs are the speed cores, so every node has both kinds, as Algorithm 1 expects at its first level. */
export function presetMachine(name: string): Machine | undefined {
  const shape = SHAPES.get(name);
  if (!shape) return undefined;
  const nodes = Array.from({ length: Math.max(...shape.nodesWithin) }, (_, node) => node);
  const level = (from: number, to: number): number =>
    shape.nodesWithin.findIndex((size) => Math.floor(from / size) === Math.floor(to / size));
  return createMachine({
    name,
    nodes,
    distances: nodes.map((from) => nodes.map((to) => 10 + 4 * level(from, to))),
    cpus: Array.from({ length: nodes.length * shape.coresPerNode }, (_, id) => ({
      id,
      node: Math.floor(id / shape.coresPerNode),
      speed: id % 2 === 0 ? 1 : NORMAL_SPEED,
    })),
    costs: PRESET_COSTS,
  });
}
