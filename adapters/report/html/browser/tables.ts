import { formatCount } from '../../../../src/support/text.js';
import { button } from './dom.js';

/** As many as report.css shows of a folded table. */
const FOLDED_ROWS = 12;

/** Makes the tables sortable, and folds the long ones. */
export function enableTables(): void {
  for (const table of document.querySelectorAll<HTMLTableElement>('table.sortable')) {
    const { length } = table.tBodies[0].rows;
    for (const heading of length > 1 ? table.rows[0].cells : []) {
      heading.replaceChildren(button(heading.textContent ?? '', () => sortBy(table, heading), 'sort'));
    }
    if (length > FOLDED_ROWS + 2) fold(table, length);
  }
}

function fold(table: HTMLTableElement, rows: number): void {
  const toggle = (): void => {
    const folded = table.classList.toggle('folded');
    control.textContent = folded ? `Show all ${formatCount(rows)} rows` : 'Show fewer';
    control.ariaExpanded = String(!folded);
  };
  const control = button('', toggle, 'link more');
  toggle();
  table.parentElement?.after(control);
}

/** Figures start with the largest and names with A. Empty cells stay last either way. */
function sortBy(table: HTMLTableElement, heading: HTMLTableCellElement): void {
  const numeric = heading.classList.contains('n');
  const descending = heading.ariaSort === null ? numeric : heading.ariaSort === 'ascending';
  for (const other of table.rows[0].cells) other.ariaSort = null;
  heading.ariaSort = descending ? 'descending' : 'ascending';

  const collator = new Intl.Collator('en', { numeric: true });
  const keyed = [...table.tBodies[0].rows].map((row) => {
    const cell = row.cells[heading.cellIndex];
    return { row, key: (numeric ? cell.dataset.key : cell.textContent) ?? '' };
  });
  keyed.sort(({ key: a }, { key: b }) => {
    if (a === '' || b === '') return Number(a === '') - Number(b === '');
    return (numeric ? Number(a) - Number(b) : collator.compare(a, b)) * (descending ? -1 : 1);
  });
  for (const { row } of keyed) table.tBodies[0].append(row);
}
