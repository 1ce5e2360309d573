import { EventKind, UNKNOWN } from '../../trace/events.js';
import type { CpuSurvey } from '../../trace/survey.js';
import type { CpuWindow } from '../timeline.js';
import type { Life } from './lives.js';

/** One CPU, while its events are followed. */
export class CpuTrack {
  /** The task on it: 0 when idle, UNKNOWN before its first event and after a gap. */
  tid = UNKNOWN;
  life: Life | undefined = undefined;
  /** The tid that its next switch takes off, where that is not `tid`. */
  comingTid: number;
  /** The last time that an event bore out `tid`. */
  seenNs = -Infinity;
  /** Its events may be missing up to this time. */
  gapEndNs = Infinity;
  /** Nothing has been seen of it yet, and nothing lost. */
  isFresh = true;
  offline: boolean;
  /** The task that it last began to wake, until it next switches. */
  waking: Life | undefined = undefined;
  /** The migrations that it lately made towards itself, and the time of the last. */
  readonly pulls: number[] = [];
  pulledNs = -Infinity;
  /** Set where its task turned up on another CPU before leaving this one: the task, its cut run, and when. */
  overlap: { life: Life; run: number; timeNs: number } | undefined = undefined;
  readonly windows: CpuWindow[] = [];
  #windowStartNs = Infinity;
  #nextBreak = 0;
  /** The survey's, and a last one that is never reached. */
  readonly #breaks: Int32Array;

  constructor(
    readonly id: number,
    readonly survey: CpuSurvey,
    readonly knownFromNs: number,
  ) {
    this.comingTid = survey.firstTid;
    if (survey.firstNs < Infinity) this.gapEndNs = knownFromNs;
    this.offline = survey.firstHotplug === EventKind.Online;
    this.#breaks = Int32Array.from([...survey.breaks, -1, UNKNOWN]);
  }

  passSwitch(row: number): void {
    this.waking = undefined;
    this.isFresh = false;
    const tid = this.#breaks[this.#nextBreak + 1];
    const isBreak = row === this.#breaks[this.#nextBreak];
    this.comingTid = isBreak ? tid : UNKNOWN;
    this.#nextBreak += isBreak ? 2 : 0;
  }

  openWindow(timeNs: number): void {
    this.#windowStartNs = Math.min(this.#windowStartNs, timeNs);
  }

  closeWindow(endNs: number): void {
    const startNs = this.#windowStartNs;
    this.#windowStartNs = Infinity;
    if (startNs > endNs) return;
    const last = this.windows.at(-1);
    if (last && last.endNs >= startNs) last.endNs = Math.max(last.endNs, endNs);
    else this.windows.push({ cpu: this.id, startNs, endNs });
  }
}
