import type { TimelineData } from '../../data.js';
import { clamp } from '../dom.js';

export const DEPTH_HEIGHT = 30;
export const MARKS_HEIGHT = 14;
const GROUP_GAP = 6;
/** Room for a group's label. */
const LEAST_GROUP_HEIGHT = 12;

/** The CPUs of one node and speed class. */
export interface Group {
  node: number;
  class: number;
  speed: number;
  lanes: number[];
  top: number;
  height: number;
}

/** Where a panel's parts lie, in CSS pixels from its top. */
export interface Layout {
  groups: Group[];
  /** The lanes from top to bottom. */
  order: number[];
  /** By lane. */
  tops: number[];
  /** From one lane's top to the next, and the part of that which runs take; the rest shows waiting tasks. */
  pitch: number;
  barHeight: number;
  queueHeight: number;
  lanesTop: number;
  height: number;
}

/** `room` is the height that the lanes should share, if they can. */
export function layOut(cpus: TimelineData['cpus'], room: number, hasMarks: boolean): Layout {
  const order = [...cpus.keys()].sort((a, b) => cpus[a].node - cpus[b].node || cpus[a].class - cpus[b].class || a - b);
  const pitch = clamp(Math.floor(room / cpus.length), cpus.length <= 32 ? 14 : cpus.length <= 256 ? 4 : 2, 26);
  const queueHeight = pitch >= 18 ? 3 : pitch >= 10 ? 2 : 0;
  const groups: Group[] = [];
  for (const lane of order) {
    const { node, class: rank, speed } = cpus[lane];
    const last = groups.at(-1);
    if (last?.node === node && last.class === rank) last.lanes.push(lane);
    else groups.push({ node, class: rank, speed, lanes: [lane], top: 0, height: 0 });
  }
  const lanesTop = DEPTH_HEIGHT + (hasMarks ? MARKS_HEIGHT : GROUP_GAP);
  const tops: number[] = [];
  let top = lanesTop;
  for (const group of groups) {
    group.speed = group.lanes.reduce((total, lane) => total + cpus[lane].speed, 0) / group.lanes.length;
    group.top = top;
    group.height = Math.max(LEAST_GROUP_HEIGHT, group.lanes.length * pitch);
    for (const [place, lane] of group.lanes.entries()) tops[lane] = top + place * pitch;
    top += group.height + GROUP_GAP;
  }
  const barHeight = pitch - queueHeight - (pitch >= 4 ? 1 : 0);
  return { groups, order, tops, pitch, barHeight, queueHeight, lanesTop, height: top };
}
