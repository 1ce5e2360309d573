import { isCpu, MAX_CPUS } from '../machine/cpu-list.js';
import { EventKind, type EventTable, UNKNOWN } from './events.js';
import { timeOrder } from './order.js';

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
  /** By CPU number: 1 where a wake-up or a migration sends a task to it or from it. */
  isTarget: Uint8Array;
  /** The new tid of each thread that calls exec and so takes its leader's. */
  threadExecs: Map<number, number>;
}

/** What holds only until the events are changed. */
export interface EventIndex {
  /** The rows by time; ties keep the order of the file. */
  order: Int32Array;
  survey: Survey;
}

export function indexEvents(events: EventTable): EventIndex {
  const order = timeOrder(events);
  const [totals, isTarget] = [new Uint32Array(256), new Uint8Array(MAX_CPUS)];
  const survey: Survey = { startNs: 0, endNs: 0, totals, cpus: [], isTarget, threadExecs: new Map() };
  const lastRow = surveyRows(events, order, survey);
  survey.endNs = lastRow < 0 ? 0 : events.timeNs[lastRow];
  survey.startNs = survey.cpus.reduce((least, own) => Math.min(least, own?.firstNs ?? least), survey.endNs);
  return { order, survey };
}

/** Gives the row of the last scheduler event. */
function surveyRows(events: EventTable, order: Int32Array, survey: Survey): number {
  const { kind, cpu, tid, otherTid } = events;
  const { totals, cpus } = survey;
  let lastRow = -1;
  for (let at = 0; at < order.length; at++) {
    const row = order[at];
    const rowKind = kind[row];
    const own = cpu[row] < cpus.length ? cpus[cpu[row]] : undefined;
    totals[rowKind]++;
    if (rowKind <= EventKind.Exit) lastRow = row;
    // Nearly every row is one of the first two.
    if (own !== undefined && own.lastSwitchRow >= 0 && rowKind <= EventKind.Waking) {
      if (rowKind === EventKind.Waking) continue;
      if (own.lastNextTid === tid[row]) {
        own.lastSwitchRow = row;
        own.lastNextTid = otherTid[row];
        continue;
      }
    }
    surveyRow(events, row, survey);
  }
  return lastRow;
}

function surveyRow(events: EventTable, row: number, { cpus, isTarget, threadExecs }: Survey): void {
  const kind = events.kind[row];
  if (kind > EventKind.Exit && kind < EventKind.Offline) return;
  const own = cpus[events.cpu[row]] ?? addCpu(cpus, events.cpu[row]);
  if (kind >= EventKind.Offline) {
    if (own.firstHotplug === UNKNOWN) own.firstHotplug = kind;
    return;
  }
  const tid = events.tid[row];
  const otherTid = events.otherTid[row];
  if (own.firstNs === Infinity) own.firstNs = events.timeNs[row];
  if (kind === EventKind.Switch) {
    if (own.lastSwitchRow < 0) own.firstTid = tid;
    else if (own.lastNextTid !== tid) own.breaks.push(own.lastSwitchRow, tid);
    own.lastSwitchRow = row;
    own.lastNextTid = otherTid;
  } else if (kind >= EventKind.Wakeup && kind <= EventKind.Migrate) {
    // The target of sched_waking is where the task ran before, which may have gone offline since.
    if (isCpu(events.value[row])) isTarget[events.value[row]] = 1;
    if (isCpu(events.extra[row])) isTarget[events.extra[row]] = 1;
  } else if (kind === EventKind.Exec && otherTid > 0 && otherTid !== tid) threadExecs.set(otherTid, tid);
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
