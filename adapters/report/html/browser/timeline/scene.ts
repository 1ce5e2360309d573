import type { PageMark } from '../../../page.js';
import { FONT, type Palette } from '../theme.js';
import type { TaskKey } from './model.js';
import type { View } from './view.js';

/** Everything beside the timelines themselves that decides what is drawn. */
export interface Scene {
  view: View;
  palette: Palette;
  colouring: 'task' | 'depth';
  followed?: TaskKey;
  /** The mark that was jumped to. */
  mark?: PageMark;
}

/** Sizes and clears a canvas, and gives a context that counts in CSS pixels. */
export function blankCanvas(canvas: HTMLCanvasElement, view: View, height: number): CanvasRenderingContext2D {
  const width = view.left + view.width;
  // Browsers refuse a canvas much taller than this.
  const scale = Math.min(devicePixelRatio, 16_000 / height);
  const [across, down] = [Math.round(width * scale), Math.round(height * scale)];
  if (canvas.width !== across || canvas.height !== down) Object.assign(canvas, { width: across, height: down });
  canvas.style.height = `${height}px`;
  const context = canvas.getContext('2d') as CanvasRenderingContext2D;
  context.setTransform(scale, 0, 0, scale, 0, 0);
  context.clearRect(0, 0, width, height);
  return Object.assign(context, {
    font: FONT,
    textBaseline: 'middle',
    textAlign: 'left',
    imageSmoothingEnabled: false,
  });
}

/** Fills the area under `values`, one a pixel, which stands on `bottom`. */
export function fillArea(
  context: CanvasRenderingContext2D,
  values: Float32Array,
  left: number,
  bottom: number,
  scale: number,
): void {
  for (let x = 0, start = 0; x < values.length; x++) {
    if (values[x + 1] === values[x]) continue;
    context.fillRect(left + start, bottom - values[x] * scale, x + 1 - start, values[x] * scale);
    start = x + 1;
  }
}
