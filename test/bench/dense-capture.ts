import { execFileSync } from 'node:child_process';
import { existsSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { timeProcess } from './processes.js';

const GROUPS = 10;

/**
 * Records `perf bench sched messaging` until the capture holds at least `leastEvents`, and prints it as text. An event
 * is a line of `perf script`. A capture that is already in `folder` is used again.
 */
export function denseCapture(folder, name, leastEvents, firstLoops) {
  const [data, text] = ['data', 'txt'].map((ending) => join(folder, `${name}.${ending}`));
  let events = existsSync(text) ? countLines(text) : 0;
  let loops = firstLoops;
  while (events < leastEvents) {
    if (events > 0) loops = Math.ceil((1.05 * loops * leastEvents) / events);
    console.error(`Recording ${loops} loops of perf bench sched messaging`);
    const load = ['perf', 'bench', 'sched', 'messaging', '-g', `${GROUPS}`, '-l', `${loops}`];
    timeProcess(['perf', 'sched', 'record', '-m', '64M', '--no-buildid-cache', '-o', data, '--', ...load]);
    timeProcess(['perf', 'script', '-i', data], text);
    events = countLines(text);
  }
  return { data, text, events, loops, textBytes: statSync(text).size };
}

function countLines(file) {
  return Number.parseInt(execFileSync('wc', ['-l', file], { encoding: 'utf8' }), 10);
}
