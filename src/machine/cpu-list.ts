import { InputError } from '../errors.js';

/** One more than the highest CPU number that corecast takes; the kernel's own ceiling on x86. */
export const MAX_CPUS = 8192;

export function isCpu(id: number): boolean {
  return id >= 0 && id < MAX_CPUS;
}

/** The kernel's list form, `0-3,8`, as ascending CPU numbers. An empty text is an empty list. */
export function parseCpuList(text: string): number[] {
  const cpus = new Set<number>();
  for (const part of text.trim() === '' ? [] : text.split(',')) {
    const match = /^\s*(\d+)(?:\s*-\s*(\d+))?\s*$/.exec(part);
    const [first, last] = [Number(match?.[1]), Number(match?.[2] ?? match?.[1])];
    if (!(first <= last && last < MAX_CPUS)) {
      throw new InputError(`"${text}" is not a list of CPUs. Write it like 0-3,8, with numbers below ${MAX_CPUS}.`);
    }
    for (let cpu = first; cpu <= last; cpu++) cpus.add(cpu);
  }
  return [...cpus].sort((a, b) => a - b);
}

export function formatCpuList(cpus: Iterable<number>): string {
  const ranges: [number, number][] = [];
  for (const cpu of [...new Set(cpus)].sort((a, b) => a - b)) {
    const last = ranges.at(-1);
    if (last?.[1] === cpu - 1) last[1] = cpu;
    else ranges.push([cpu, cpu]);
  }
  return ranges.map(([first, last]) => (first === last ? `${first}` : `${first}-${last}`)).join(',');
}
