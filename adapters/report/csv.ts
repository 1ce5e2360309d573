import { printable } from '../../src/support/text.js';

export type CsvRow = Record<string, string | number | boolean | null | undefined>;

/** One line without its end. Text that a spreadsheet would run as a formula gets a leading apostrophe. */
export function csvLine(cells: readonly CsvRow[string][]): string {
  return cells
    .map((cell) => {
      if (typeof cell !== 'string') return String(cell ?? '');
      // A spreadsheet set to semicolons starts a new cell after one, whatever the quotes say.
      const text = printable(cell).replace(/(^|;)(?=[\s"]*[=+\-@])/g, "$1'");
      return /[",;]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
    })
    .join(',');
}

export function toCsv(rows: readonly CsvRow[]): string {
  const columns = [...new Set(rows.flatMap((row) => Object.keys(row)))];
  if (columns.length === 0) return '';
  const lines = [csvLine(columns), ...rows.map((row) => csvLine(columns.map((column) => row[column])))];
  return `${lines.join('\n')}\n`;
}
