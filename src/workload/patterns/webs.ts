import { type Evidence, OVERHEAD_NS } from '../evidence/evidence.js';
import { rowsIn } from '../groups.js';
import type { Plan } from '../plan.js';
import { connectedLinks, exchangeOf, findLinks, hasTwoSides } from './links.js';
import { planEdges } from './plain.js';

/** A sender wakes more than this many tasks. */
const MOST_PARTNERS = 8;
/** A server or a leader is one sender; a web has more than this many. */
const MOST_SENDERS = 4;
/** The wake-ups of a task that show whether it streams. */
const SAMPLE = 256;

/**
 * Many senders that stream small messages to many receivers. Nothing tells who would have written to whom in another
 * order, so they keep their edges, and the costly search for patterns passes them by. Gives the number of webs.
 */
export function planWebs(evidence: Evidence, plan: Plan): number {
  const { waits } = evidence;
  const senders = new Set([...evidence.timeline.tasks.keys()].filter((task) => streams(evidence, task)));
  if (senders.size <= MOST_SENDERS) return 0;
  const links = findLinks(evidence, plan, waits.waker).filter(({ from, to }) => senders.has(from) || senders.has(to));
  const webs = connectedLinks(evidence, links).filter(
    (web) => exchangeOf(web).wakers.filter((task) => senders.has(task)).length > MOST_SENDERS && hasTwoSides(web),
  );
  if (webs.length === 0) return 0;
  const chosen = new Uint8Array(waits.length);
  for (const { waits: own } of webs.flat()) for (let index = 0; index < own.length; index++) chosen[own[index]] = 1;
  planEdges(evidence, plan, chosen);
  return webs.length;
}

/** Whether a task wakes many others, and mostly with next to no work between one and the next. */
function streams({ waits, signals }: Evidence, task: number): boolean {
  if (signals.first[task + 1] - signals.first[task] <= MOST_PARTNERS) return false;
  const sample = rowsIn(signals, task).subarray(0, SAMPLE);
  const { wakerPosition } = waits;
  const hasty = sample.filter((wait, index) => wakerPosition[wait] - wakerPosition[sample[index - 1]] < OVERHEAD_NS);
  return 2 * hasty.length >= sample.length && new Set(sample.map((wait) => waits.task[wait])).size > MOST_PARTNERS;
}
