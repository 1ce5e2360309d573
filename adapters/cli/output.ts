import type { Diagnostic } from '../../src/diagnostics.js';
import { type CsvRow, toCsv } from '../report/csv.js';
import type { Page } from '../report/page.js';
import { wrap } from '../report/terminal.js';
import type { OutputOptions } from './options.js';

/** The ways to show one result. Only those that were asked for are built. */
export interface Views {
  text(): string[];
  rows(): CsvRow[];
  page?(): Page | Promise<Page>;
}

/** Prints a result on standard output and its warnings on standard error, and writes the report if one is wanted. */
export async function emit(
  result: { diagnostics: readonly Diagnostic[] },
  views: Views,
  options: OutputOptions,
): Promise<void> {
  if (options.html !== undefined && views.page) {
    const { writeReport } = await import('../report/html/write.js');
    await writeReport(options.html, await views.page());
  }
  if (options.json) process.stdout.write(`${toJson(result)}\n`);
  else if (options.csv) process.stdout.write(toCsv(views.rows()));
  else process.stdout.write(`${views.text().join('\n')}\n`);
  printWarnings(result.diagnostics);
}

export function printWarnings(diagnostics: readonly Diagnostic[]): void {
  for (const { severity, code, message } of diagnostics) {
    if (severity === 'warning') process.stderr.write(`${wrap(`warning: ${message} [${code}]`, '  ').join('\n')}\n`);
  }
}

/** JSON itself escapes only the first 32 control characters; a terminal obeys more. */
export function toJson(value: unknown, indent = 2): string {
  return JSON.stringify(value, null, indent).replace(
    /[\u007f-\u009f\p{Bidi_Control}]/gu,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}
