import { formatMoment, roundStep, SERIES_COLOURS } from '../../values.js';
import type { Palette } from '../theme.js';
import type { Model } from './model.js';
import { Samples } from './samples.js';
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
  /** The strip without the frame, and what it was drawn for. */
  readonly #picture = document.createElement('canvas');
  #drawnFor?: { width: number; palette: Palette };

  constructor(
    private readonly canvas: HTMLCanvasElement,
    private readonly models: readonly Model[],
  ) {}

  draw(scene: Scene): void {
    const { view, palette } = scene;
    const { left, width, firstNs, wholeNs } = view;
    if (this.#drawnFor?.width !== width || this.#drawnFor.palette !== palette) this.#drawPicture(scene);
    const context = blankCanvas(this.canvas, view, OVERVIEW_HEIGHT);
    context.drawImage(this.#picture, 0, 0, left + width, OVERVIEW_HEIGHT);
    const from = left + ((view.fromNs - firstNs) / wholeNs) * width;
    const span = Math.max(3, (view.spanNs / wholeNs) * width);
    context.fillStyle = `${palette.card}a8`;
    context.fillRect(left, 0, from - left, OVERVIEW_HEIGHT);
    context.fillRect(from + span, 0, width, OVERVIEW_HEIGHT);
    context.strokeStyle = palette.ink;
    context.strokeRect(from + 0.5, 0.5, span - 1, OVERVIEW_HEIGHT - 1);
  }

  #drawPicture({ view, palette }: Scene): void {
    const { left, width, firstNs, wholeNs } = view;
    this.#drawnFor = { width, palette };
    const columns = { first: (firstNs / wholeNs) * width, stepNs: wholeNs / width, count: width };
    const busyCpus = this.models.map((model) => new Samples(model, width).take(columns).running);
    const most = Math.max(1e-9, ...busyCpus.map((busy) => Math.max(...busy)));
    const pitch = (OVERVIEW_HEIGHT - 2) / busyCpus.length;
    const context = blankCanvas(this.#picture, view, OVERVIEW_HEIGHT);
    context.fillStyle = palette.lane;
    context.fillRect(left, 0, width, OVERVIEW_HEIGHT);
    for (const [index, busy] of busyCpus.entries()) {
      context.fillStyle = palette.series[index % SERIES_COLOURS];
      fillArea(context, busy, left, 1 + Math.round(pitch * (index + 1)), (pitch - 1.5) / most);
    }
    context.fillStyle = palette.muted;
    context.fillText('busy CPUs', 0, OVERVIEW_HEIGHT / 2, left - 4);
  }
}
