import { rowsByKey } from '../../../../../src/analysis/ordering.js';
import type { Payload } from '../../codec.js';
import { type Segments, State, stateOf, type TimelineData } from '../../data.js';
import { SERIES_COLOURS } from '../../values.js';
import { Lane } from './lane.js';

/** The same in every timeline for the same task. */
export type TaskKey = number | string;

/** One timeline, ready to be drawn. */
export interface Model extends TimelineData {
  segments: Segments;
  /** In the order of `cpus`. */
  lanes: Lane[];
  taskOfRow: Uint32Array;
  /** By task. A colour is an index into the series' colours, or `SERIES_COLOURS` for one that was not chosen. */
  keys: TaskKey[];
  runNs: Float64Array;
  colours: Uint8Array;
}

export function buildModels({ timelines, segments, separateCaptures }: Payload): Model[] {
  const models = timelines.map((data, index) => buildModel(data, segments[index], separateCaptures));
  // The busiest tasks come first, so that they are the ones that never share a colour.
  const colourOfKey = new Map<TaskKey, number>();
  for (const model of models) {
    for (const task of busiestFirst(model, model.chosen)) {
      const colour = colourOfKey.get(model.keys[task]) ?? colourOfKey.size % SERIES_COLOURS;
      colourOfKey.set(model.keys[task], colour);
      model.colours[task] = colour;
    }
  }
  return models;
}

export function busiestFirst({ tids, runNs }: Model, tasks: Iterable<number> = tids.keys()): number[] {
  return [...tasks].sort((a, b) => runNs[b] - runNs[a]);
}

function buildModel(data: TimelineData, segments: Segments, byName: boolean): Model {
  const { firstRows, lane, startNs, endNs, detail } = segments;
  const tasks = data.tids.length;
  const taskOfRow = new Uint32Array(lane.length);
  const runNs = new Float64Array(tasks);
  for (let task = 0; task < tasks; task++) {
    for (let row = firstRows[task]; row < firstRows[task + 1]; row++) {
      taskOfRow[row] = task;
      if (stateOf(detail[row]) === State.Running) runNs[task] += endNs[row] - startNs[row];
    }
  }
  const rowsOfLane = rowsByKey(lane, lane.length, data.cpus.length);
  return {
    ...data,
    segments,
    lanes: data.cpus.map((_, index) => new Lane(segments, rowsOfLane(index), taskOfRow)),
    taskOfRow,
    keys: byName ? keysByName(data.names) : [...data.tids.keys()],
    runNs,
    colours: new Uint8Array(tasks).fill(SERIES_COLOURS),
  };
}

/** In separate captures, the third task of a name is taken for the third of that name in the other. */
function keysByName(names: string[]): string[] {
  const seen = new Map<string, number>();
  return names.map((name) => {
    seen.set(name, (seen.get(name) ?? 0) + 1);
    return `${seen.get(name)} ${name}`;
  });
}

/** The range of a task's segments; empty for -1. */
export function rowsOfTask({ segments: { firstRows } }: Model, task: number): [first: number, end: number] {
  return task < 0 ? [0, 0] : [firstRows[task], firstRows[task + 1]];
}

export function taskLabel({ names, tids }: Model, task: number): string {
  return `${names[task]} (${tids[task]})`;
}
