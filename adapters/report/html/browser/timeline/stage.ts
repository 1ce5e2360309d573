import { formatDuration } from '../../../../../src/support/text.js';
import type { PageMark } from '../../../page.js';
import { formatMoment } from '../../values.js';
import { byId } from '../dom.js';
import { type Palette, withPalette } from '../theme.js';
import { lanePitch } from './layout.js';
import type { Model, TaskKey } from './model.js';
import { Panel } from './panel.js';
import { drawAxis, Overview } from './ruler.js';
import type { Scene } from './scene.js';
import { View } from './view.js';

const PHONE_WIDTH = 640;
const FEW_LANES = 64;

/** The ruler and the panels, drawn at most once a frame. */
export class Stage implements Scene {
  readonly root = byId('stage');
  readonly view: View;
  readonly panels: Panel[];
  palette!: Palette;
  colouring: Scene['colouring'] = 'task';
  followed?: TaskKey;
  mark?: PageMark;
  readonly #overview: Overview;
  #frame = 0;
  /** With many lanes, panels off the screen are drawn only once the view has come to rest. */
  #settling?: ReturnType<typeof setTimeout>;

  constructor(models: Model[], marks: readonly PageMark[]) {
    const firstNs = Math.min(...models.map(({ startNs }) => startNs));
    this.view = new View(firstNs, Math.max(...models.map(({ endNs }) => endNs)), () => this.redraw());
    this.panels = models.map((model, index) => new Panel(model, index === 0 ? marks : [], index, lanePitch(models)));
    this.#overview = new Overview(byId('overview'), models);
    this.root.append(...this.panels.map(({ root }) => root));
    withPalette((palette) => {
      this.palette = palette;
      this.redraw();
    });
    new ResizeObserver(() => this.redraw()).observe(this.root);
    addEventListener('scroll', () => this.#settling && this.redraw(), { passive: true });
  }

  redraw(): void {
    const isCheap = this.panels.reduce((lanes, { model }) => lanes + model.lanes.length, 0) <= FEW_LANES;
    this.#frame ||= requestAnimationFrame(() => this.draw(this.panels.filter((panel) => isCheap || panel.isOnScreen)));
  }

  draw(panels = this.panels): void {
    cancelAnimationFrame(this.#frame);
    this.#frame = 0;
    const { view, palette, colouring, followed, mark } = this;
    const scene = { view, palette, colouring, followed, mark };
    const { clientWidth } = this.root;
    view.left = clientWidth < PHONE_WIDTH ? 58 : 112;
    view.width = Math.max(1, clientWidth - view.left);
    // One scale serves all panels, so that their heights can be compared.
    const mostRunnable = Math.max(1, ...panels.map((panel) => Math.ceil(panel.sample(view) - 0.01)));
    for (const panel of panels) panel.draw(scene, mostRunnable);
    this.#overview.draw(scene);
    drawAxis(byId('axis'), scene);
    const [from, to] = [view.fromNs, view.toNs].map((timeNs) => formatMoment(timeNs, view.stepNs, view.toNs));
    byId('range').textContent = `${from} to ${to} (${formatDuration(view.spanNs)})`;

    clearTimeout(this.#settling);
    this.#settling = panels.length < this.panels.length ? setTimeout(() => this.draw(), 250) : undefined;
  }
}
