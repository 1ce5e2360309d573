// What the benchmarks that record real programs share. They need root, perf, a built dist/ and a quiet machine.
import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { cpus, tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { stealMeter, stolenShare } from '../../adapters/host/steal.js';
import { liveTree } from '../../adapters/host/tree.js';
import { formatPercent } from '../../src/support/text.js';

export const CORECAST = [process.execPath, fileURLToPath(new URL('../../dist/cli.cjs', import.meta.url))];
const QUIET_SHARE = 0.05;

export function run([program, ...words], cwd) {
  const result = spawnSync(program, words, { cwd, encoding: 'utf8', maxBuffer: 1 << 28 });
  if (result.status !== 0) throw new Error(`${program} ${words.join(' ')} failed: ${result.error ?? result.stderr}`);
  return result;
}

export function inScratch(work) {
  const folder = mkdtempSync(join(tmpdir(), 'corecast-bench-'));
  try {
    return work(folder);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

export function markdownTable(head, rows) {
  return [head, head.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n');
}

/** Call it first. Its result, called last, names the hardware and says whether anything else was using it. */
export async function watchSetting() {
  const ticks = () =>
    cpus().reduce(
      ([idle, all], { times }) => [idle + times.idle, Object.values(times).reduce((a, b) => a + b, all)],
      [0, 0],
    );
  const [idleBefore, allBefore] = ticks();
  await setTimeout(1000);
  const [idle, all] = ticks();
  const busy = 1 - (idle - idleBefore) / (all - allBefore);
  const readSteal = stealMeter(liveTree());
  return () => {
    const stolen = stolenShare(readSteal());
    const verdict = Math.max(busy, stolen) > QUIET_SHARE ? ': TOO BUSY for these figures' : '';
    const use = `${formatPercent(busy, 0)} busy beforehand, ${formatPercent(stolen, 0)} steal time`;
    return `${cpus().length} CPUs of ${cpus()[0].model.trim()}, ${use}${verdict}.`;
  };
}

/** For a benchmark that is run alone: `tsx FILE [ROUNDS]`. */
export function roundsIfMain(url, usual) {
  return process.argv[1] === fileURLToPath(url) ? Number(process.argv[2] ?? usual) : 0;
}
