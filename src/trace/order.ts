import type { EventTable } from './events.js';

/** Rows are moved in blocks of at least this many, which bounds the scratch space. */
const BLOCK_ROWS = 1 << 14;

/**
 * Sorts the rows by time, keeping the order of ties. The bet is that a file is a few long runs that are each in
 * order (one for each CPU and flush), and that only neighbours overlap.
 */
export function orderByTime(events: EventTable): void {
  const { timeNs, length } = events;
  const order = new Int32Array(length);
  let bounds = findRuns(timeNs, length);
  if (bounds.length === 2) return;

  numberRows(order);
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

// Each long loop is a function of its own: code after a loop that was compiled while it ran has to be compiled again.
function findRuns(timeNs: Float64Array, length: number): number[] {
  const bounds = [0, length];
  for (let row = 1; row < length; row++) {
    if (timeNs[row] >= timeNs[row - 1]) continue;
    bounds[bounds.length - 1] = row;
    bounds.push(length);
  }
  return bounds;
}

function numberRows(order: Int32Array): void {
  for (let row = 0; row < order.length; row++) order[row] = row;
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
  const { timeNs, tid, name, otherTid, value, extra, length } = events;
  const scratch = new ArrayBuffer(length * Float64Array.BYTES_PER_ELEMENT);
  for (let start = 0, end = 0; start < length; start = end) {
    while (start < length && order[start] === start) start++;
    end = blockEnd(order, start);
    const rows = order.subarray(start, end);
    timeNs.set(gatherTimes(timeNs, rows, new Float64Array(scratch, 0, rows.length)), start);
    const words = new Int32Array(scratch, 0, rows.length);
    for (const column of [tid, name, otherTid, value, extra]) column.set(gatherWords(column, rows, words), start);
    moveNarrowColumns(events, rows, start, scratch);
  }
}

/** Where a block may end: no row crosses that point. */
function blockEnd(order: Int32Array, start: number): number {
  let end = Math.min(order.length, start + BLOCK_ROWS);
  for (let row = start; row < end; row++) if (order[row] >= end) end = order[row] + 1;
  return end;
}

// A loop that meets one type of array runs several times as fast as one that serves them all.
function gatherTimes(column: Float64Array, rows: Int32Array, into: Float64Array): Float64Array {
  for (let at = 0; at < rows.length; at++) into[at] = column[rows[at]];
  return into;
}

function gatherWords(column: Int32Array, rows: Int32Array, into: Int32Array): Int32Array {
  for (let at = 0; at < rows.length; at++) into[at] = column[rows[at]];
  return into;
}

function moveNarrowColumns(events: EventTable, rows: Int32Array, start: number, scratch: ArrayBuffer): void {
  const { cpu, priority, kind, detail } = events;
  const { length } = rows;
  const cpus = new Uint16Array(scratch, 0, length);
  const priorities = new Int16Array(scratch, 2 * length, length);
  const kinds = new Uint8Array(scratch, 4 * length, length);
  const details = new Uint8Array(scratch, 5 * length, length);
  for (let at = 0; at < length; at++) {
    const row = rows[at];
    cpus[at] = cpu[row];
    priorities[at] = priority[row];
    kinds[at] = kind[row];
    details[at] = detail[row];
  }
  cpu.set(cpus, start);
  priority.set(priorities, start);
  kind.set(kinds, start);
  detail.set(details, start);
}
