// Size, writing time and panning time of large reports. After a build: npx tsx test/bench/report.ts
import { mkdtempSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { renderReport } from '../../adapters/report/html/document.js';
import { drawn, launchChromium, openReport } from '../support/browser.js';
import { builtAssets, densePage } from '../support/pages.js';

const FRAMES = 40;
const CASES = [
  { timelines: 1, switches: 10_000 },
  { timelines: 1, switches: 1_000_000 },
  { timelines: 3, switches: 1_000_000 },
];

/** CPU time of the page's own thread, which other load on the machine does not stretch. */
async function threadClock(page) {
  const session = await page.context().newCDPSession(page);
  await session.send('Performance.enable');
  return async (metric = 'ThreadTime') => {
    const { metrics } = await session.send('Performance.getMetrics');
    return 1000 * metrics.find(({ name }) => name === metric).value;
  };
}

async function msPerFrame(page, clock) {
  const beforeMs = await clock();
  await page.evaluate(async (frames) => {
    for (let frame = 0; frame < frames; frame++) {
      const key = frame % 8 < 4 ? 'ArrowRight' : 'ArrowLeft';
      document.getElementById('stage').dispatchEvent(new KeyboardEvent('keydown', { key }));
      await new Promise(requestAnimationFrame);
    }
  }, FRAMES);
  return Number((((await clock()) - beforeMs) / FRAMES).toFixed(1));
}

async function measure(browser, path, { timelines, switches }) {
  const [dense, assets] = [densePage(timelines, 128, switches), await builtAssets()];
  const before = process.cpuUsage();
  writeFileSync(path, renderReport(dense, assets));
  const { user, system } = process.cpuUsage(before);
  const { page } = await openReport(browser, path);
  const clock = await threadClock(page);
  const row = {
    timelines,
    switches,
    MB: Number((statSync(path).size / 1e6).toFixed(2)),
    'rounded to': /rounded to\s+([\d.]+ \w+)/.exec(await page.textContent('#timelines'))?.[1] ?? 'exact',
    'write, ms': Math.round((user + system) / 1000),
    'open, ms': Math.round(await clock('ProcessTime')),
  };
  await page.evaluate(() => document.getElementById('stage').scrollIntoView());
  for (const [label, presses] of [
    ['half', 1],
    ['1/256', 7],
  ]) {
    for (let press = 0; press < presses; press++) await page.press('#stage', '+');
    await drawn(page);
    row[`frame at ${label}, ms`] = await msPerFrame(page, clock);
  }
  await page.context().close();
  return row;
}

const folder = mkdtempSync(join(tmpdir(), 'corecast-bench-'));
const browser = await launchChromium();
try {
  const rows = [];
  for (const each of CASES) rows.push(await measure(browser, join(folder, 'report.html'), each));
  console.table(rows);
} finally {
  await browser.close();
  rmSync(folder, { recursive: true });
}
