import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { renderReport } from '../../../../adapters/report/html/document.js';
import { formatMoment } from '../../../../adapters/report/html/values.js';
import { builtAssets, densePage, HOSTILE_NAMES, smallPage } from '../../../support/pages.js';

const assets = await builtAssets();
const tagsOf = (page) => renderReport(page, { script: '', style: '' }).match(/<[^\s>]+/g);

test.each(HOSTILE_NAMES)('hostile name %# adds no markup', (name) => {
  expect(tagsOf(smallPage([name, name]))).toEqual(tagsOf(smallPage()));
  expect(renderReport(smallPage([name, name]), assets)).not.toMatch(/[\u2028\u202e]/);
});

test('the script cannot end its own element, and keeps the licence of what it bundles', () => {
  expect(assets.script).not.toMatch(/<\/script|<!--/i);
  const words = (text) => text.replace(/[\s*]+/g, ' ').trim();
  expect(words(assets.script)).toContain(words(readFileSync('node_modules/uplot/LICENSE', 'utf8')));
});

test('a page of nothing but a verdict has no empty sections', () => {
  const text = renderReport({ title: 'Bare', verdict: ['All is well.'], diagnostics: [] }, assets);
  expect(text).toContain('All is well.');
  expect(text).not.toMatch(/id="(timelines|charts|tables|marks)"/);
});

test('three timelines of 128 CPUs and a million switches stay under 15 MB, and say that they were rounded', () => {
  const text = renderReport(densePage(3, 128, 1_000_000), assets);
  expect(Buffer.byteLength(text)).toBeLessThan(15e6);
  expect(text.includes('id="thinned"')).toBe(true);
  expect(renderReport(smallPage(), assets)).not.toContain('id="thinned"');
}, 600_000);

test('neighbouring ticks of the time axis differ at any zoom', () => {
  expect([0, 1.5e9, 2e9].map((timeNs) => formatMoment(timeNs, 5e8, 2e9))).toEqual(['0', '1.5 s', '2.0 s']);
  expect(formatMoment(3600e9 + 20, 20)).toBe('3600.00000002 s');
});
