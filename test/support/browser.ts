import { spawnSync } from 'node:child_process';
import { pathToFileURL } from 'node:url';
import { chromium } from 'playwright-core';

/** The browser that CHROMIUM names, or the one on PATH; empty where there is none. */
export function chromiumPath() {
  const search = 'command -v chromium || command -v chromium-browser || command -v google-chrome';
  return process.env.CHROMIUM ?? spawnSync('sh', ['-c', search], { encoding: 'utf8' }).stdout.trim();
}

export function launchChromium() {
  const executablePath = chromiumPath();
  if (!executablePath) throw new Error('Install Chromium, or set CHROMIUM to its path.');
  const args = ['--disable-gpu', '--disable-quic', '--disable-background-networking', '--disable-component-update'];
  return chromium.launch({ executablePath, args });
}

/** Opens a report. `problems` gathers console errors, exceptions, dialogs and requests for anything but the file. */
export async function openReport(browser, path, options = {}) {
  const context = await browser.newContext({ viewport: { width: 1280, height: 1000 }, ...options });
  context.setDefaultTimeout(120_000);
  const page = await context.newPage();
  const url = pathToFileURL(path).href;
  const problems = [];
  page.on('console', (message) => message.type() === 'error' && problems.push(message.text()));
  page.on('pageerror', (error) => problems.push(String(error)));
  page.on('request', (request) => request.url() !== url && problems.push(`request for ${request.url()}`));
  page.on('dialog', (dialog) => problems.push(`dialog: ${dialog.message()}`) && dialog.dismiss());
  await page.goto(url);
  if (options.javaScriptEnabled === false) return { page, problems };
  await page.waitForSelector('body[data-ready]');
  const state = await page.getAttribute('body', 'data-ready');
  if (state !== 'true') problems.push(await page.textContent('#verdict + p'));
  return { page, problems };
}

/** Waits until what was asked for has been drawn. */
export function drawn(page) {
  return page.evaluate(() => new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done))));
}
