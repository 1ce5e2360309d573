import { EventKind, type EventTable, UNKNOWN } from '../../trace/events.js';

/** What is known of one CPU before its events are followed. */
export interface CpuSurvey {
  /** Its first scheduler event; Infinity where it logged none. */
  firstNs: number;
  /** The task that its first switch takes off; UNKNOWN where it never switches. */
  firstTid: number;
  lastNextTid: number;
  lastSwitchRow: number;
  /** Pairs of the row of a switch and the tid that the next switch takes off, where that tid contradicts it. */
  breaks: number[];
  /** Its first hotplug event; UNKNOWN where it has none. */
  firstHotplug: number;
}

/** What one quick pass learns, so that the main pass never has to search ahead. */
export interface Survey {
  /** The first and last scheduler event. Names and frequencies may be logged outside these. */
  startNs: number;
  endNs: number;
  /** The number of events of each `EventKind`. */
  totals: Uint32Array;
  /** By CPU number, with holes. */
  cpus: (CpuSurvey | undefined)[];
  /** The new tid of each thread that calls exec and so takes its leader's. */
  threadExecs: Map<number, number>;
}

export function surveyEvents(events: EventTable): Survey {
  const { kind, cpu, tid, otherTid, timeNs, length } = events;
  const totals = new Uint32Array(256);
  const cpus: Survey['cpus'] = [];
  const threadExecs = new Map<number, number>();
  let lastRow = -1;
  for (let row = 0; row < length; row++) {
    const rowKind = kind[row];
    totals[rowKind]++;
    if (rowKind > EventKind.Exit && rowKind < EventKind.Offline) continue;
    const own = cpus[cpu[row]] ?? addCpu(cpus, cpu[row]);
    if (rowKind >= EventKind.Offline) {
      if (own.firstHotplug === UNKNOWN) own.firstHotplug = rowKind;
      continue;
    }
    lastRow = row;
    if (own.firstNs === Infinity) own.firstNs = timeNs[row];
    if (rowKind === EventKind.Switch) {
      if (own.lastSwitchRow < 0) own.firstTid = tid[row];
      else if (own.lastNextTid !== tid[row]) own.breaks.push(own.lastSwitchRow, tid[row]);
      own.lastSwitchRow = row;
      own.lastNextTid = otherTid[row];
    } else if (rowKind === EventKind.Exec && otherTid[row] > 0 && otherTid[row] !== tid[row]) {
      threadExecs.set(otherTid[row], tid[row]);
    }
  }
  const endNs = lastRow < 0 ? 0 : timeNs[lastRow];
  const startNs = cpus.reduce((least, own) => Math.min(least, own?.firstNs ?? least), endNs);
  return { startNs, endNs, totals, cpus, threadExecs };
}

function addCpu(cpus: Survey['cpus'], id: number): CpuSurvey {
  while (cpus.length < id) cpus.push(undefined);
  cpus[id] = silentCpu();
  return cpus[id];
}

export function silentCpu(): CpuSurvey {
  return {
    firstNs: Infinity,
    firstTid: UNKNOWN,
    lastNextTid: UNKNOWN,
    lastSwitchRow: -1,
    breaks: [],
    firstHotplug: UNKNOWN,
  };
}
