import { InputError } from '../errors.js';
import { globMatcher } from '../support/glob.js';
import type { Timeline } from './timeline.js';

const SUGGESTED_NAMES = 6;

/** The indexes of the tasks whose final name matches, ascending; all of them without a pattern. None is an error. */
export function chooseTasks(timeline: Timeline, glob?: string): number[] {
  if (glob === undefined) return timeline.tasks.map((_, index) => index);
  const chosen = matchTasks(timeline, glob);
  if (chosen.length > 0) return chosen;
  const busiest = busiestNames(timeline);
  throw new InputError(
    `No task's final name matches "${glob}". The kernel keeps 15 characters of a name.` +
      (busiest.length > 0 ? ` The busiest tasks are ${busiest.join(', ')}.` : ''),
  );
}

/** Those of `among` that have this tid, or else whose final name matches. None is an error. */
export function findTasks(timeline: Timeline, query: string, among: readonly number[]): number[] {
  const byTid = among.filter((task) => String(timeline.tasks[task].tid) === query);
  if (byTid.length > 0) return byTid;
  if (/^\d+$/.test(query) && !timeline.tasks.some(({ name, tid }) => name === query || String(tid) === query)) {
    throw new InputError(`No task has tid ${query}. corecast analyze --by task lists them.`);
  }
  const named = new Set(/^\d+$/.test(query) ? matchTasks(timeline, query) : chooseTasks(timeline, query));
  const found = among.filter((task) => named.has(task));
  if (found.length === 0)
    throw new InputError(`"${query}" is not among the tasks that --tasks chose. Leave --tasks out.`);
  return found;
}

/** A name stands for itself, whatever signs it holds. */
function matchTasks(timeline: Timeline, glob: string): number[] {
  const matches = globMatcher(glob);
  const verdicts = new Map<string, boolean>([[glob, true]]);
  return timeline.tasks.flatMap(({ name }, index) => {
    if (!verdicts.has(name)) verdicts.set(name, matches(name));
    return verdicts.get(name) ? [index] : [];
  });
}

function busiestNames({ tasks, runs }: Timeline): string[] {
  const runNs = new Float64Array(tasks.length);
  for (let row = 0; row < runs.length; row++) runNs[runs.task[row]] += runs.endNs[row] - runs.startNs[row];
  const names = [...tasks.keys()].sort((a, b) => runNs[b] - runNs[a]).map((task) => tasks[task].name);
  return [...new Set(names)].slice(0, SUGGESTED_NAMES);
}
