import { clamp } from '../dom.js';
import type { Columns } from './lane.js';

const LEAST_SPAN_NS = 100;

/** The stretch of time that every timeline shows, and where on the canvases it lies. */
export class View {
  fromNs: number;
  spanNs: number;
  readonly wholeNs: number;
  /** In CSS pixels: the labels take `left`, and time takes `width` beside them. */
  left = 0;
  width = 1;

  constructor(
    readonly firstNs: number,
    lastNs: number,
    private readonly onChange: () => void,
  ) {
    this.wholeNs = Math.max(lastNs - firstNs, LEAST_SPAN_NS);
    this.fromNs = firstNs;
    this.spanNs = this.wholeNs;
  }

  get toNs(): number {
    return this.fromNs + this.spanNs;
  }

  get stepNs(): number {
    return this.spanNs / this.width;
  }

  /** On a grid that panning does not move, or dense stretches would flicker. */
  get columns(): Columns {
    const { stepNs, width } = this;
    return { first: Math.round(this.fromNs / stepNs), stepNs, count: width };
  }

  xOf(timeNs: number): number {
    return this.left + (timeNs - this.fromNs) / this.stepNs;
  }

  /** Like `xOf`, but never beyond the edges. */
  visibleX(timeNs: number): number {
    return clamp(this.xOf(timeNs), this.left, this.left + this.width);
  }

  timeAt(x: number): number {
    return this.fromNs + (x - this.left) * this.stepNs;
  }

  show(fromNs: number, spanNs: number): void {
    this.spanNs = clamp(spanNs, LEAST_SPAN_NS, this.wholeNs);
    this.fromNs = clamp(fromNs, this.firstNs, this.firstNs + this.wholeNs - this.spanNs);
    this.onChange();
  }

  showAll(): void {
    this.show(this.firstNs, this.wholeNs);
  }

  /** Shows a stretch with `margin` times its length on each side. */
  frame(startNs: number, endNs: number, margin: number): void {
    this.centre((startNs + endNs) / 2, (endNs - startNs) * (1 + 2 * margin));
  }

  centre(timeNs: number, spanNs = this.spanNs): void {
    this.show(timeNs - Math.max(spanNs, LEAST_SPAN_NS) / 2, spanNs);
  }

  pan(pixels: number): void {
    this.show(this.fromNs + pixels * this.stepNs, this.spanNs);
  }

  /** A factor above 1 zooms in. The time at `x` stays where it is. */
  zoom(factor: number, x = this.left + this.width / 2): void {
    const spanNs = clamp(this.spanNs / factor, LEAST_SPAN_NS, this.wholeNs);
    this.show(this.timeAt(x) - ((x - this.left) / this.width) * spanNs, spanNs);
  }
}
