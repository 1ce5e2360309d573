import { formatCpuList } from '../machine/cpu-list.js';

/** The most of a CPU list that a sentence can carry. */
const LIST_CHARACTERS = 40;

/** `CPU 1` or `CPUs 0-3,6`. */
export function cpuLabel(cpus: Iterable<number>): string {
  const list = shortCpuList(cpus);
  return `${/^\d+$/.test(list) ? 'CPU' : 'CPUs'} ${list}`;
}

/** The kernel's list form, ending in `…` where it would be too long. */
export function shortCpuList(cpus: Iterable<number>, characters = LIST_CHARACTERS): string {
  const list = formatCpuList(cpus);
  return list.length <= characters ? list : `${list.slice(0, list.lastIndexOf(',', characters - 2) + 1)}…`;
}
