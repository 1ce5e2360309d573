import { formatCpuList } from '../../machine/cpu-list.js';
import { type Cpu, type Machine, speedClasses } from '../../machine/machine.js';

/** A set of CPUs to pin to, and the rest of the machine, as lists. */
export interface Place {
  cpus: string;
  rest: string;
}

/** Nodes that are alike would give the same answer. Two let two groups keep apart. */
const ALIKE_NODES = 2;

/** The faster classes together, each class alone, then nodes and their fastest cores; never the whole machine. */
export function findPlaces(machine: Machine): Place[] {
  const ranks = speedClasses(machine).map((speedClass) => speedClass.class);
  const nodes = unlikeNodes(machine);
  const tests = [
    ...ranks.map((rank) => (cpu: Cpu) => cpu.class <= rank),
    ...ranks.map((rank) => (cpu: Cpu) => cpu.class === rank),
    ...nodes.map((node) => (cpu: Cpu) => cpu.node === node),
    ...nodes.map((node) => (cpu: Cpu) => cpu.node === node && cpu.class === ranks[0]),
  ];
  const list = (test: (cpu: Cpu) => boolean): string => formatCpuList(machine.cpus.filter(test).map((cpu) => cpu.id));
  const places = tests.map((test) => ({ cpus: list(test), rest: list((cpu) => !test(cpu)) }));
  return [...new Map(places.filter(({ cpus, rest }) => cpus && rest).map((place) => [place.cpus, place])).values()];
}

function unlikeNodes(machine: Machine): number[] {
  const seen = new Map<string, number>();
  return machine.nodes.filter((node) => {
    const shape = machine.cpus.flatMap((cpu) => (cpu.node === node ? [cpu.class] : [])).join();
    seen.set(shape, (seen.get(shape) ?? 0) + 1);
    return shape !== '' && (seen.get(shape) ?? 0) <= ALIKE_NODES;
  });
}
