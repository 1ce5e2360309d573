import { formatMoment, roundStep, SERIES_COLOURS } from '../../values.js';
import type { Model } from './model.js';
import { Samples } from './raster.js';
import { blankCanvas, fillArea, type Scene } from './scene.js';

const AXIS_HEIGHT = 20;
const OVERVIEW_HEIGHT = 36;

export function drawAxis(canvas: HTMLCanvasElement, { view, palette }: Scene): void {
  const context = blankCanvas(canvas, view, AXIS_HEIGHT);
  const labelWidth = context.measureText(formatMoment(view.toNs, view.stepNs * 50)).width;
  const stepNs = roundStep(Math.max(1, view.stepNs * (labelWidth + 24)));
  context.fillStyle = palette.muted;
  for (let tick = Math.ceil(view.fromNs / stepNs); tick * stepNs <= view.toNs; tick++) {
    const x = Math.floor(view.xOf(tick * stepNs));
    const label = formatMoment(tick * stepNs, stepNs, view.toNs);
    context.fillRect(x, 6, 1, AXIS_HEIGHT - 6);
    if (x + 4 + context.measureText(label).width <= view.left + view.width) context.fillText(label, x + 4, 12);
  }
}

/** The whole of every timeline in a strip, with the part that is in view framed. */
export class Overview {
  /** For each timeline, how many CPUs were busy at each pixel. */
  #busy: Float32Array[] = [];

  constructor(
    private readonly canvas: HTMLCanvasElement,
    private readonly models: readonly Model[],
  ) {}

  draw({ view, palette }: Scene): void {
    const { left, width, firstNs, wholeNs } = view;
    if (this.#busy[0]?.length !== width) {
      const columns = { fromNs: firstNs, stepNs: wholeNs / width, count: width };
      this.#busy = this.models.map((model) => new Samples(model, width).take(columns).running);
    }
    const context = blankCanvas(this.canvas, view, OVERVIEW_HEIGHT);
    context.fillStyle = palette.lane;
    context.fillRect(left, 0, width, OVERVIEW_HEIGHT);
    const pitch = (OVERVIEW_HEIGHT - 2) / this.models.length;
    const most = Math.max(1e-9, ...this.#busy.map((busy) => Math.max(...busy)));
    for (const [index, busy] of this.#busy.entries()) {
      context.fillStyle = palette.series[index % SERIES_COLOURS];
      fillArea(context, busy, left, 1 + Math.round(pitch * (index + 1)), (pitch - 1.5) / most);
    }
    const from = left + ((view.fromNs - firstNs) / wholeNs) * width;
    const span = Math.max(3, (view.spanNs / wholeNs) * width);
    context.fillStyle = `${palette.card}a8`;
    context.fillRect(left, 0, from - left, OVERVIEW_HEIGHT);
    context.fillRect(from + span, 0, width, OVERVIEW_HEIGHT);
    context.strokeStyle = palette.ink;
    context.strokeRect(from + 0.5, 0.5, span - 1, OVERVIEW_HEIGHT - 1);
    context.fillStyle = palette.muted;
    context.fillText('busy CPUs', 0, OVERVIEW_HEIGHT / 2, left - 4);
  }
}
