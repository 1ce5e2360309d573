import type { Cpu, Machine } from '../../../../src/machine/machine.js';
import type { HierarchyReport } from '../../../../src/machine/report.js';
import { groupBy } from '../../../../src/support/grouping.js';
import { counted } from '../../../../src/support/text.js';
import { shortCpuList } from '../../../../src/timeline/labels.js';
import { SCREEN_COLUMNS, table, wrap } from '../../../report/terminal.js';

const MOST_NODE_LINES = 8;
const MOST_HIERARCHIES = 6;
const MOST_TABLED_NODES = 8;

/** A line for each node, or for all nodes that look alike where there are many. */
export function drawNodes(machine: Machine): string[] {
  const nodes = machine.nodes.map((id) => {
    const cpus = machine.cpus.filter((cpu) => cpu.node === id);
    return { id, cpus, picture: drawCores(cpus) };
  });
  const many = nodes.length > MOST_NODE_LINES;
  const rows = groupBy(nodes, ({ id, picture }) => (many || picture === '' ? picture : id));
  const labels = table(
    rows.map((members) => {
      const cpus = members.flatMap((node) => node.cpus.map((cpu) => cpu.id));
      const ids = members.map((node) => node.id);
      return [
        `  node${ids.length > 1 ? 's' : ''} ${shortCpuList(ids, 14)}`,
        cpus.length > 0 ? `CPUs ${shortCpuList(cpus, 20)}` : 'no CPUs',
      ];
    }),
    'll',
  );
  const width = Math.max(...labels.map((label) => label.length)) + 2;
  return rows.flatMap((members, index) => {
    const { picture } = members[0];
    const lines = fold(members.length > 1 && picture !== '' ? `${picture} each` : picture, SCREEN_COLUMNS - width);
    return lines.map((line, at) => ((at === 0 ? labels[index] : '').padEnd(width) + line).trimEnd());
  });
}

/** A digit for each core, its class; spaces part clusters, and brackets hold a last-level cache. */
function drawCores(cpus: readonly Cpu[]): string {
  const cores = groupBy(cpus, (cpu) => cpu.core).map(([first]) => first);
  return groupBy(cores, (cpu) => cpu.llc)
    .map(
      (llc) =>
        `[${groupBy(llc, (cpu) => cpu.cluster)
          .map(digits)
          .join(' ')}]`,
    )
    .join(' ');
}

/** A run too long to count by eye is written as `(0×64)`. */
function digits(cores: readonly Cpu[]): string {
  const text = cores.map((cpu) => (cpu.class < 36 ? cpu.class.toString(36) : '+')).join('');
  return text.replace(/(.)\1{16,}/g, (run, digit) => `(${digit}×${run.length})`);
}

function fold(text: string, columns: number): string[] {
  return text.match(new RegExp(`\\S.{0,${columns - 1}}(?= |$)|\\S{${columns}}`, 'g')) ?? [''];
}

export function drawDistances({ nodes, distances }: Machine): string[] {
  if (nodes.length === 1) return [];
  if (nodes.length > MOST_TABLED_NODES) {
    const levels = [...new Set(distances.flat())].sort((a, b) => a - b);
    return wrap(`NUMA distances: ${levels.join(', ')} (--json has the table)`, '  ');
  }
  return table([
    ['NUMA distances', ...nodes.map(String)],
    ...nodes.map((id, from) => [`  node ${id}`, ...distances[from].map(String)]),
  ]);
}

export function drawHierarchies(hierarchies: readonly HierarchyReport[]): string[] {
  const shown = hierarchies.slice(0, MOST_HIERARCHIES);
  const labels = shown.map(({ cpus }) => `  CPUs ${shortCpuList(cpus, 24)}`);
  const width = Math.max(...labels.map((label) => label.length)) + 2;
  const lines = shown.flatMap(({ domains }, index) => {
    const levels = domains.map(
      (domain) => `${domain.level} ${domain.span}${domain.mixedCapacities ? '*' : ''}${domain.packs ? '^' : ''}`,
    );
    return wrap(labels[index].padEnd(width) + (levels.join(' < ') || 'none'), ' '.repeat(width));
  });
  const domains = shown.flatMap((hierarchy) => hierarchy.domains);
  const legend = [
    'CPUs spanned',
    ...(domains.some((domain) => domain.mixedCapacities) ? ['* unequal capacities'] : []),
    ...(domains.some((domain) => domain.packs) ? ['^ asymmetric packing'] : []),
  ];
  const hidden = hierarchies.length - shown.length;
  return [
    `Scheduling domains (${legend.join('; ')})`,
    ...lines,
    ...(hidden > 0 ? [`  and ${counted(hidden, 'more shape')} (--json has all)`] : []),
  ];
}
