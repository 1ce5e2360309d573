import { SERIES_COLOURS } from '../values.js';
import { byId } from './dom.js';

const NAMES = ['ink', 'muted', 'line', 'card', 'lane', 'other', 'running', 'waiting', 'mark', 'accent'] as const;

/** The style sheet's colours, as `#rrggbb`, for drawing on canvases. */
export type Palette = Record<(typeof NAMES)[number], string> & { series: string[]; depths: string[] };

export const FONT = '11px system-ui, sans-serif';
/** How many colours colours.css defines, as --depth-0 and onwards. */
export const DEPTH_COLOURS = 4;

const listeners: ((palette: Palette) => void)[] = [];

/** Calls `listener` now, and whenever the theme changes. */
export function withPalette(listener: (palette: Palette) => void): void {
  listeners.push(listener);
  listener(readPalette());
}

function readPalette(): Palette {
  const style = getComputedStyle(document.documentElement);
  // The minifier shortens colours, and a canvas writes them out again.
  const context = document.createElement('canvas').getContext('2d') as CanvasRenderingContext2D;
  const read = (name: string): string => {
    context.fillStyle = style.getPropertyValue(`--${name}`);
    return context.fillStyle;
  };
  const list = (name: string, length: number): string[] => Array.from({ length }, (_, at) => read(`${name}-${at}`));
  const named = Object.fromEntries(NAMES.map((name) => [name, read(name)]));
  return { ...named, series: list('series', SERIES_COLOURS), depths: list('depth', DEPTH_COLOURS) } as Palette;
}

/** Follows the system's theme, and offers the other one. */
export function enableThemes(): void {
  const system = matchMedia('(prefers-color-scheme: dark)');
  const root = document.documentElement;
  const apply = (dark: boolean): void => {
    root.dataset.theme = dark ? 'dark' : 'light';
    byId('theme').textContent = dark ? 'Light' : 'Dark';
    const palette = readPalette();
    for (const listener of listeners) listener(palette);
  };
  system.addEventListener('change', () => apply(system.matches));
  byId('theme').addEventListener('click', () => apply(root.dataset.theme !== 'dark'));
  apply(system.matches);
}
