import { type Cpu, type Machine, speedClasses } from '../../../../src/machine/machine.js';
import { groupBy } from '../../../../src/support/grouping.js';
import { counted } from '../../../../src/support/text.js';
import { cpuLabel } from '../../../../src/timeline/labels.js';
import type { Page } from '../../page.js';
import { html, type Markup } from '../markup.js';

/** Beyond this the table of distances is too large to read. */
const MOST_NODES = 32;
const MANY_CPUS = 32;
/** How many shades colours.css defines, as .shade-0 and onwards. */
const SHADES = 4;

/** A map of each different machine on the page. */
export function machineCards({ machine, timelines = [] }: Page): Markup[] {
  if (machine) return [machineCard(machine, 'Machine', true)];
  const users = new Map<string, { machine: Machine; labels: string[] }>();
  for (const { machine, label } of timelines) {
    const key = JSON.stringify([machine.cpus, machine.kernel, machine.distances]);
    users.set(key, { machine, labels: [...(users.get(key)?.labels ?? []), label] });
  }
  return [...users.values()].map(({ machine, labels }) =>
    machineCard(machine, users.size > 1 ? `Machine: ${labels.join(', ')}` : 'Machine', machine.cpus.length > MANY_CPUS),
  );
}

function machineCard(machine: Machine, title: string, wide: boolean): Markup {
  const { name, cpus, kernel, hz, nodes } = machine;
  const classes = speedClasses(machine);
  const shade = (rank: number): number => {
    const place = classes.findIndex((each) => each.class === rank);
    return Math.round((place * (SHADES - 1)) / Math.max(1, classes.length - 1));
  };
  const facts = [
    name,
    counted(cpus.length, 'CPU'),
    nodes.length > 1 && `${nodes.length} nodes`,
    `modelled as Linux ${kernel} at ${hz} Hz`,
  ];
  const key = classes.map(({ class: rank, speed, cpus: ids }) => {
    const capacities = cpus.filter((cpu) => cpu.class === rank).map(({ capacity }) => Math.round(capacity));
    const capacity = [...new Set([Math.min(...capacities), Math.max(...capacities)])].join(' to ');
    return html`<li><i class="swatch shade-${shade(rank)}"></i>
      <span><b>${cpuLabel(ids)}</b>: speed ${speed.toFixed(2)}, capacity ${capacity}</span></li>`;
  });
  return html`<section class="card machine ${wide ? 'wide' : ''}">
    <h3>${title}</h3>
    <p class="note">${facts.filter(Boolean).join(' · ')}</p>
    <div class="nodes">${nodes.map((node) => nodeBox(machine, node, shade))}</div>
    <ul class="key">${key}</ul>
    <p class="note">Work advances at a CPU's speed${machine.speedSource === 'assumed' && ', which is assumed here'}; capacity is
      what the kernel believes, out of 1024. A frame holds CPUs with one last-level cache, and SMT siblings are joined.</p>
    ${nodes.length > 1 && nodes.length <= MOST_NODES && distances(machine)}
  </section>`;
}

function nodeBox({ cpus, nodes }: Machine, node: number, shade: (rank: number) => number): Markup {
  const tile = (cpu: Cpu): Markup =>
    html`<span class="cpu shade-${shade(cpu.class)}" title="CPU ${cpu.id}, capacity ${Math.round(cpu.capacity)}">
      <b>${cpu.id}</b>${cpu.speed.toFixed(2)}</span>`;
  const own = cpus.filter((cpu) => cpu.node === node);
  const caches = groupBy(own, (cpu) => cpu.llc).map((cache) => {
    const cores = groupBy(cache, (cpu) => cpu.core).map((core) => html`<span class="core">${core.map(tile)}</span>`);
    return html`<div class="cache">${cores}</div>`;
  });
  const heading = nodes.length > 1 && html`<h4>node ${node}${own.length === 0 && ', no CPUs'}</h4>`;
  return html`<div class="node">${heading}${caches}</div>`;
}

function distances({ nodes, distances }: Machine): Markup {
  const rows = distances.map(
    (row, from) =>
      html`<tr><th scope="row">node ${nodes[from]}</th>${row.map((each) => html`<td class="n">${each}</td>`)}</tr>`,
  );
  return html`<details><summary>Distances between nodes</summary><div class="scroll"><table>
    <thead><tr><td></td>${nodes.map((node) => html`<th scope="col" class="n">${node}</th>`)}</tr></thead>
    <tbody>${rows}</tbody>
  </table></div></details>`;
}
