import type { EventTable } from '../../../src/trace/events.js';

/** More than one piece of a file usually holds. */
const SPARE_EVENTS = 32_768;

/** Reserves for the rest of a file of which `share` has been read: doubling would hold two copies of every column. */
export function makeRoom(events: EventTable, share: number | undefined): void {
  const { length, capacity } = events;
  if (length + SPARE_EVENTS < capacity) return;
  const expected = share ? (length / share) * 1.5 : length * 4;
  events.reserve(Math.ceil(Math.min(expected, length * 256)) + 2 * SPARE_EVENTS);
}
