import { kernelAtLeast, type Machine } from '../../machine/machine.js';
import { CfsOrder } from './cfs.js';
import { EevdfOrder } from './eevdf.js';
import { type FairTasks, type QueueOrder, sliceScale } from './order.js';
import { RoundRobinOrder } from './round-robin.js';

export type OrderFactory = (tasks: FairTasks) => QueueOrder;

/** Round robin where a time slice is given, and otherwise the order of the machine's kernel. */
export function queueOrder(machine: Machine, timeSliceNs: number | undefined): OrderFactory {
  if (timeSliceNs !== undefined) return (tasks) => new RoundRobinOrder(tasks, timeSliceNs);
  const scale = sliceScale(machine.cpus.length);
  if (!kernelAtLeast(machine.kernel, 6, 6)) return (tasks) => new CfsOrder(tasks, scale);
  const recent = kernelAtLeast(machine.kernel, 6, 12);
  const settings = { sliceNs: (recent ? 700e3 : 750e3) * scale, tickNs: 1e9 / machine.hz, delaysDequeue: recent };
  return (tasks) => new EevdfOrder(tasks, settings);
}
