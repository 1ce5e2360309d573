import type { EventTable } from './events.js';

/** Sorts the rows by time, keeping the order of ties. */
export function orderByTime(events: EventTable): void {
  const { timeNs, length } = events;
  const order = Uint32Array.from({ length }, (_, row) => row).sort((a, b) => timeNs[a] - timeNs[b] || a - b);
  const { kind, cpu, detail, tid, name, priority, otherTid, value, extra } = events;
  for (const column of [timeNs, kind, cpu, detail, tid, name, priority, otherTid, value, extra]) {
    const copy = column.slice(0, length);
    for (let row = 0; row < length; row++) column[row] = copy[order[row]];
  }
}
