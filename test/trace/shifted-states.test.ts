import { expect, test } from 'vitest';
import { readTrace } from '../../adapters/trace/read.js';
import { buildTimeline } from '../../src/timeline/reconstruct.js';
import { diagnostic, runsOf } from '../timeline/recording.js';

const SHIFTED = { R: 'S', S: 'D', D: 'T', I: 'R+', 'R+': 'R+' };
const same = (state) => state;

/** A switch is `[us, prev, state, next]`, and a wake-up `[us, current, woken]`. */
const EVENTS = [
  [0, 0, 'R', 7],
  [10, 7, 'R', 8],
  [20, 8, 'I', 7],
  [30, 7, 'R+', 9],
  [40, 9, 'D', 7],
  [50, 7, 'S', 0],
  [60, 0, 8],
  [61, 0, 9],
  [62, 0, 'R', 8],
  [70, 8, 'I', 9],
  [80, 9, 'S', 0],
];

async function timelineOf(events, letter, header = '') {
  const lines = events.map(([us, tid, ...rest]) => {
    const fields =
      rest.length === 1
        ? `sched_waking: comm=t pid=${rest[0]} prio=120 target_cpu=000`
        : `sched_switch: prev_comm=t prev_pid=${tid} prev_prio=120 prev_state=${letter(rest[0], tid)} ==> ` +
          `next_comm=t next_pid=${rest[1]} next_prio=120`;
    return `               t-${tid}     [000] d...     5.${String(us).padStart(6, '0')}: ${fields}\n`;
  });
  return buildTimeline(await readTrace(Buffer.from(header + lines.join(''))));
}

const allRuns = (timeline) => [7, 8, 9].map((tid) => runsOf(timeline, tid));

test('states that are one bit too high give the runs and waits of a sound kernel', async () => {
  const [sound, shifted] = [await timelineOf(EVENTS, same), await timelineOf(EVENTS, (state) => SHIFTED[state])];
  expect(allRuns(shifted)).toEqual(allRuns(sound));
  expect(diagnostic(shifted, 'shifted-states').severity).toBe('warning');
  expect(diagnostic(sound, 'shifted-states')).toBeUndefined();
});

test('without wake-ups, an idle kernel thread is given no wait', async () => {
  const switches = EVENTS.filter((event) => event.length === 4);
  const timeline = await timelineOf(switches, (state) => SHIFTED[state]);
  expect(runsOf(timeline, 8)[1]).toBe('0 62 62 70 Slept UnknownWait');
  expect(runsOf(timeline, 7)[1]).toMatch(/^0 10 20 30/);
});

test.each([
  ['no task is ever in D', (state) => (state === 'D' ? 'S' : state), ''],
  ['the kernel is of another age', same, '# os release : 6.1.0\n'],
])('an idle task in S changes nothing where %s', async (_, letter, header) => {
  const timeline = await timelineOf(EVENTS, (state, tid) => (tid === 0 ? 'S' : letter(state)), header);
  expect(allRuns(timeline)).toEqual(allRuns(await timelineOf(EVENTS, letter)));
});
