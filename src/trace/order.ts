import type { Column } from '../support/columns.js';
import type { EventTable } from './events.js';

/** Rows are moved in blocks of at least this many, which bounds the scratch space. */
const BLOCK_ROWS = 1 << 14;

/**
 * Sorts the rows by time, keeping the order of ties. The bet is that a file is a few long runs that are each in
 * order (one for each CPU and flush), and that only neighbours overlap.
 */
export function orderByTime(events: EventTable): void {
  const { timeNs, length } = events;
  let bounds = [0];
  for (let row = 1; row < length; row++) if (timeNs[row] < timeNs[row - 1]) bounds.push(row);
  if (bounds.push(length) === 2) return;

  const order = new Int32Array(length);
  for (let row = 0; row < length; row++) order[row] = row;
  // Only the pages that a merge writes cost memory.
  const spare = new Int32Array(length);
  while (bounds.length > 2) {
    for (let run = 0; run + 2 < bounds.length; run += 2) {
      merge(timeNs, order, spare, bounds[run], bounds[run + 1], bounds[run + 2]);
    }
    bounds = bounds.filter((bound, run) => run % 2 === 0 || bound === length);
  }
  moveRows(events, order);
}

/** Merges two neighbouring runs of `order`, touching only the stretch in which they overlap. */
function merge(
  timeNs: Float64Array,
  order: Int32Array,
  spare: Int32Array,
  start: number,
  middle: number,
  end: number,
): void {
  let to = start;
  for (let high = middle; to < high; ) {
    const probe = (to + high) >>> 1;
    if (timeNs[order[probe]] <= timeNs[order[middle]]) to = probe + 1;
    else high = probe;
  }
  const count = middle - to;
  for (let left = 0; left < count; left++) spare[left] = order[to + left];
  for (let left = 0, right = middle; left < count; ) {
    order[to++] = right < end && timeNs[order[right]] < timeNs[spare[left]] ? order[right++] : spare[left++];
  }
}

function moveRows(events: EventTable, order: Int32Array): void {
  const { timeNs, kind, cpu, detail, tid, name, priority, otherTid, value, extra, length } = events;
  const scratch = new ArrayBuffer(length * Float64Array.BYTES_PER_ELEMENT);
  // One array type for each width keeps `gather` fast.
  const priorityBits = new Uint16Array(priority.buffer, priority.byteOffset, length);
  const groups: [Column, Column[]][] = [
    [new Float64Array(scratch), [timeNs]],
    [new Int32Array(scratch), [tid, name, otherTid, value, extra]],
    [new Uint16Array(scratch), [cpu, priorityBits]],
    [new Uint8Array(scratch), [kind, detail]],
  ];
  for (let start = 0, end = 0; start < length; start = end) {
    while (start < length && order[start] === start) start++;
    end = blockEnd(order, start);
    for (const [spare, columns] of groups) for (const column of columns) gather(column, spare, order, start, end);
  }
}

/** Where a block may end: no row crosses that point. */
function blockEnd(order: Int32Array, start: number): number {
  let end = Math.min(order.length, start + BLOCK_ROWS);
  for (let row = start; row < end; row++) if (order[row] >= end) end = order[row] + 1;
  return end;
}

function gather(column: Column, spare: Column, order: Int32Array, start: number, end: number): void {
  for (let row = start; row < end; row++) spare[row - start] = column[order[row]];
  column.set(spare.subarray(0, end - start), start);
}
