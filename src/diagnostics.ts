export type Severity = 'info' | 'warning';

export interface Diagnostic {
  code: string;
  severity: Severity;
  count: number;
  message: string;
}

/** What was dropped, repaired or assumed on the way to a result: one row a code, with its first message. */
export class Diagnostics {
  readonly #rows = new Map<string, Diagnostic>();

  warn(code: string, message: string, count = 1): void {
    this.add({ code, severity: 'warning', count, message });
  }

  info(code: string, message: string, count = 1): void {
    this.add({ code, severity: 'info', count, message });
  }

  add(diagnostic: Diagnostic): void {
    const row = this.#rows.get(diagnostic.code);
    if (!row) {
      this.#rows.set(diagnostic.code, { ...diagnostic });
      return;
    }
    row.count += diagnostic.count;
    if (row.severity === 'info' && diagnostic.severity === 'warning') {
      row.severity = 'warning';
      row.message = diagnostic.message;
    }
  }

  /** Warnings first. */
  list(): Diagnostic[] {
    return mergeDiagnostics([...this.#rows.values()]);
  }
}

/** Joins the lists of several stages, warnings first. A code that two lists repeat is kept once, not added up. */
export function mergeDiagnostics(...lists: (readonly Diagnostic[])[]): Diagnostic[] {
  const rows = new Map<string, Diagnostic>();
  for (const row of lists.flat()) {
    const kept = rows.get(row.code);
    if (!kept || (kept.severity === 'info' && row.severity === 'warning')) rows.set(row.code, { ...row });
  }
  const all = [...rows.values()];
  return [...all.filter((row) => row.severity === 'warning'), ...all.filter((row) => row.severity === 'info')];
}
