import { isCpu } from '../../../src/machine/cpu-list.js';
import type { TraceBuilder } from '../../../src/trace/builder.js';
import { EventContext, UNKNOWN } from '../../../src/trace/events.js';

export const CLONE_THREAD = 0x10000;
/** Bringing a CPU up starts with these steps; later ones also run when a driver loads. */
const FIRST_HOTPLUG_STEPS = 2;
/** Bits of `common_flags`. */
export enum TraceFlag {
  HardIrq = 0x08,
  SoftIrq = 0x10,
  Nmi = 0x40,
}

export function contextOf(flags: number): EventContext {
  if (flags & (TraceFlag.HardIrq | TraceFlag.Nmi)) return EventContext.HardIrq;
  return flags & TraceFlag.SoftIrq ? EventContext.SoftIrq : EventContext.Task;
}

export function cpuOrUnknown(cpu: number): number {
  return isCpu(cpu) ? cpu : UNKNOWN;
}

/** Reduces the many steps of a CPU's way up or down to one event. */
export class Hotplug {
  readonly #online = new Map<number, boolean>();

  constructor(private readonly builder: TraceBuilder) {}

  /** A `cpuhp_enter`. A CPU climbs the numbered steps to come online, and descends them to go offline. */
  step(timeNs: number, cpu: number, target: number, step: number): void {
    const rising = step <= target;
    if (!rising || step <= FIRST_HOTPLUG_STEPS || this.#online.has(cpu)) this.set(timeNs, cpu, rising);
  }

  set(timeNs: number, cpu: number, online: boolean): void {
    if (!isCpu(cpu) || this.#online.get(cpu) === online) return;
    this.#online.set(cpu, online);
    this.builder.hotplug(timeNs, cpu, online);
  }
}
