import type { Column } from '../../support/columns.js';
import type { MigrationTable, WakeTable } from '../tables.js';
import { WITHDRAWN } from './moves.js';

/** Some moves and wake-ups are found only after later ones, and some moves are withdrawn. */
export function tidyTables(wakes: WakeTable, migrations: MigrationTable): void {
  tidy(wakes, [wakes.timeNs, wakes.task, wakes.waker, wakes.wakerCpu, wakes.cause, wakes.run]);
  tidy(migrations, [migrations.timeNs, migrations.task, migrations.fromCpu, migrations.toCpu, migrations.kind]);
}

function tidy(table: WakeTable | MigrationTable, columns: Column[]): void {
  const { timeNs, task, length } = table;
  if (isTidy(timeNs, task, length)) return;
  // Only the few rows that are out of place are sorted, and then merged with the rest.
  const inPlace = new Uint32Array(length);
  const strays: number[] = [];
  let count = 0;
  for (let row = 0; row < length; row++) {
    if (task[row] === WITHDRAWN) continue;
    if (count > 0 && timeNs[row] < timeNs[inPlace[count - 1]]) strays.push(row);
    else inPlace[count++] = row;
  }
  strays.sort((a, b) => timeNs[a] - timeNs[b] || a - b);
  table.length = count + strays.length;
  for (let to = table.length - 1, stray = strays.length - 1; stray >= 0; to--) {
    inPlace[to] = count > 0 && timeNs[inPlace[count - 1]] > timeNs[strays[stray]] ? inPlace[--count] : strays[stray--];
  }
  for (const column of columns) {
    const copy = column.slice(0, length);
    for (let row = 0; row < table.length; row++) column[row] = copy[inPlace[row]];
  }
}

function isTidy(timeNs: Float64Array, task: Int32Array, length: number): boolean {
  for (let row = 0; row < length; row++) {
    if (task[row] === WITHDRAWN || (row > 0 && timeNs[row] < timeNs[row - 1])) return false;
  }
  return true;
}
