/** Other names that tools give a column, once it is in lower case with underscores. */
const ALIASES: Record<string, string[]> = {
  time: ['ts', 'timestamp', 'time_stamp', 'start', 'start_time', 'start_ts'],
  dur: ['duration'],
  cpu: ['common_cpu', 'ucpu'],
  event: ['event_name', 'event_type', 'tracepoint'],
  flags: ['common_flags', 'latency'],
  info: ['payload', 'details', 'fields', 'contents'],
  name: ['thread_name'],
  end_state: ['endstate'],
  prev_pid: ['prev_tid'],
  next_pid: ['next_tid'],
};

const UNITS_NS = new Map(Object.entries({ ns: 1, us: 1e3, µs: 1e3, ms: 1e6, s: 1e9, sec: 1e9, seconds: 1e9 }));
const DELIMITERS = [',', '\t', ';', '|'];
const TITLE_LINES = 50;

export interface TableHeader {
  /** One row a run of a task, or one row an event. */
  kind: 'slices' | 'events';
  delimiter: string;
  /** How many lines stand above the first row, the header included. */
  lines: number;
  /** Each column by its plain name, in order. */
  columns: string[];
  /** The unit that a column's title names, in nanoseconds. */
  units: (number | undefined)[];
  /** As written, but for case and punctuation. */
  titles: string[];
}

/** The header row of a CSV or TSV trace, if the text begins with one, perhaps under a title. */
export function findTableHeader(sample: string): TableHeader | undefined {
  let found: TableHeader | undefined;
  for (const [index, line] of sample.split('\n', TITLE_LINES).entries()) {
    // The query that made a table may stand above its header, and list the same words.
    if (found && /(?:^|[,;|\t])\s*"?\d/.test(line)) break;
    if (found && found.lines === index) readUnitsRow(found, line);
    if (line.includes('=')) continue;
    for (const delimiter of DELIMITERS) found = parseHeader(line, delimiter, index + 1) ?? found;
  }
  return found;
}

/** Some tables give the units in a row of their own, under the titles. */
function readUnitsRow(header: TableHeader, line: string): void {
  const units = line.split(header.delimiter).map((cell) => UNITS_NS.get(cell.replace(/[^\p{L}]/gu, '').toLowerCase()));
  if (units[header.columns.indexOf('time')] === undefined) return;
  header.units = header.units.map((unitNs, column) => unitNs ?? units[column]);
  header.lines++;
}

function parseHeader(line: string, delimiter: string, lines: number): TableHeader | undefined {
  // pandas, as LISA uses it, marks the columns that every event has with two underscores.
  const cells = line
    .split(delimiter)
    .map((cell) => cell.toLowerCase().replace('__pid', 'common_pid').replace('__comm', 'task'));
  const titles = cells.map((cell) => cell.replace(/[^\p{L}\d]+/gu, '_').replace(/^_|_$/g, ''));
  const parsed = titles.map(parseTitle);
  const columns = parsed.map(({ name }) => name);
  const has = (...names: string[]): boolean => names.some((name) => columns.includes(name));
  // Prose and commands have such words too, but not as whole cells.
  const signs = ['time', 'cpu', 'dur', 'event', 'tid', 'prev_pid', 'next_pid', 'end_state'].filter((name) => has(name));
  if (signs.length < 3) return undefined;
  const kind = has('dur') && !has('prev_pid', 'info') ? 'slices' : 'events';
  return { kind, delimiter, lines, columns, titles, units: parsed.map(({ unitNs }) => unitNs) };
}

function parseTitle(title: string): { name: string; unitNs?: number } {
  const plain = (text: string): string => Object.keys(ALIASES).find((name) => ALIASES[name].includes(text)) ?? text;
  const [, stem, unit] = /^(.+)_([a-zµ]+)$/.exec(title) ?? [];
  const hasUnit = UNITS_NS.has(unit) && ['time', 'dur'].includes(plain(stem));
  return hasUnit ? { name: plain(stem), unitNs: UNITS_NS.get(unit) } : { name: plain(title) };
}
