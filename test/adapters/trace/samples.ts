import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { gunzipSync } from 'node:zlib';
import { readTrace } from '../../../adapters/trace/read.js';
import { buildTimeline } from '../../../src/timeline/reconstruct.js';
import { RunEnd, RunFlag } from '../../../src/timeline/tables.js';
import { EventKind } from '../../../src/trace/events.js';

export const FIXTURES = fileURLToPath(new URL('../../fixtures/', import.meta.url));

/** One of the forms of the lab's mix capture, uncompressed. */
export function mix(form) {
  return gunzipSync(readFileSync(`${FIXTURES}text/mix/mix.${form}.gz`));
}

export function readLines(lines, options?) {
  return readTrace(Buffer.from(`${lines.join('\n')}\n`), options);
}

export async function* inChunks(bytes, size) {
  // One buffer serves every chunk, as it does for a file.
  const buffer = new Uint8Array(size);
  for (let at = 0; at < bytes.length; at += size) {
    const part = bytes.subarray(at, at + size);
    buffer.set(part);
    yield buffer.subarray(0, part.length);
  }
}

/** A trace's events as objects, with names in place of indexes. */
export function rows({ events, order, names }) {
  return Array.from(order, (row) => ({
    kind: EventKind[events.kind[row]],
    timeNs: events.timeNs[row],
    cpu: events.cpu[row],
    detail: events.detail[row],
    tid: events.tid[row],
    name: names[events.name[row]],
    priority: events.priority[row],
    otherTid: events.otherTid[row],
    value: events.value[row],
    extra: [EventKind.Switch, EventKind.Fork].includes(events.kind[row]) ? names[events.extra[row]] : events.extra[row],
  }));
}

export function codes({ diagnostics }) {
  return diagnostics.map(({ code }) => code);
}

/** Each task with the sum of its runs whose start and end were both recorded. */
export function taskTimes(trace) {
  const { tasks, runs } = buildTimeline(trace);
  const times = tasks.map(({ tid, name }) => ({ tid, name, runtimeNs: 0, runs: 0 }));
  for (let run = 0; run < runs.length; run++) {
    if (runs.flags[run] & RunFlag.CutStart || runs.end[run] === RunEnd.Cut) continue;
    times[runs.task[run]].runtimeNs += runs.endNs[run] - runs.startNs[run];
    times[runs.task[run]].runs++;
  }
  return times;
}

export function switchFields(prev = 'a', next = 'b', state = 'S') {
  return `prev_comm=${prev} prev_pid=12 prev_prio=120 prev_state=${state} ==> next_comm=${next} next_pid=13 next_prio=110`;
}

export const SWITCH_LINE = `               a-12      [003] d..2.    51.000100: sched_switch: ${switchFields()}`;
