import { kernelAtLeast } from '../machine.js';
import { varies } from './groups.js';
import type { CpuReading, HostReadings } from './readings.js';

export interface Packing {
  /** By CPU number; higher fills first. */
  priorities: Map<number, number>;
  /** The switch could not be read, and the driver's default was taken. */
  inferred: boolean;
}

/** Where firmware gives one CPPC figure for all, the driver asks the cores, whose answer follows their top clock. */
const PRIORITY_SOURCES: ((cpu: CpuReading) => number | undefined)[] = [
  (cpu) => cpu.ranking,
  (cpu) => cpu.highestPerf,
  (cpu) => cpu.maxFrequencyKhz && Math.round(cpu.maxFrequencyKhz / 100_000),
];

/** The order in which the kernel fills its CPUs, if it uses asymmetric packing. */
export function findPacking(host: HostReadings): Packing | undefined {
  const flags = host.cpus.flatMap((cpu) => cpu.domains.flatMap((domain) => domain.flags ?? []));
  const read = flags.length > 0 ? flags.includes('ASYM_PACKING') : host.itmt;
  if (!(read ?? packsByDefault(host))) return undefined;
  const source = PRIORITY_SOURCES.find((value) => host.cpus.every(value) && varies(host.cpus.map(value)));
  if (!source) return undefined;
  return { priorities: new Map(host.cpus.map((cpu) => [cpu.id, source(cpu) ?? 0])), inferred: read === undefined };
}

function packsByDefault(host: HostReadings): boolean {
  if (host.virtual || varies(host.cpus.map((cpu) => cpu.capacity))) return false;
  const since = (major: number, minor: number): boolean => !host.kernel || kernelAtLeast(host.kernel, major, minor);
  if (host.driver?.startsWith('amd-pstate')) {
    const ranked = varies(host.cpus.map((cpu) => cpu.ranking ?? cpu.highestPerf));
    return ranked && (host.preferredCores ?? since(6, 9));
  }
  return usesIntelPstate(host) && since(4, 10) && !hidesCapacities(host);
}

function usesIntelPstate(host: HostReadings): boolean {
  return host.driver === 'intel_pstate' || host.driver === 'intel_cpufreq';
}

/** Whether a dump lacks the cpu_capacity files that its kernel most likely had, with unequal values. */
export function hidesCapacities(host: HostReadings): boolean {
  if (host.live || host.cpus.some((cpu) => cpu.capacity !== undefined)) return false;
  const types = host.cpus.map((cpu) => cpu.coreType);
  if (!types.includes('atom')) return varies(types) && (!host.kernel || kernelAtLeast(host.kernel, 4, 10));
  // From Linux 6.12, an Intel hybrid without SMT gets capacities in place of packing.
  const hasSmt = host.cpus.some((cpu) => (cpu.siblings?.length ?? 1) > 1);
  return usesIntelPstate(host) && !hasSmt && host.kernel !== undefined && kernelAtLeast(host.kernel, 6, 12);
}
