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

/** Like `chooseTasks`, but a name stands for itself whatever signs it holds, and no match is no error. */
export function matchTasks(timeline: Timeline, glob: string): number[] {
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
