import { execFileSync } from 'node:child_process';
import { symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { seededRandom } from '../../../src/support/random.js';

/** A link to a tool under a name of its own, by which its tasks are told from all others on the machine. */
export function renamed(tool, folder, name) {
  const real = execFileSync('sh', ['-c', 'command -v "$0"', tool], { encoding: 'utf8' }).trim();
  symlinkSync(real, join(folder, name));
  return join(folder, name);
}

/** Lines of words, the same every time, that compress about as well as prose. */
export function writeText(path, bytes) {
  const random = seededRandom(1);
  const words = Array.from({ length: 5000 }, () => Math.floor(random() * 36 ** 6).toString(36));
  const line = () => Array.from({ length: 8 }, () => words[Math.floor(random() ** 2 * words.length)]).join(' ');
  writeFileSync(path, `${Array.from({ length: bytes / 56 }, line).join('\n')}\n`);
  return path;
}

/** Arguments that run `words`, and then print the kernel's account of them on standard error for `readTimes`. */
export function timed(words) {
  return ['env', 'LC_ALL=C', 'bash', '-c', 'TIMEFORMAT="times: %3R %3U %3S"; time "$@" > /dev/null', 'bash', ...words];
}

/** In the order in which they were printed. */
export function readTimes(stderr) {
  return [...stderr.matchAll(/^times: (\S+) (\S+) (\S+)$/gm)].map(([, real, user, system]) => ({
    elapsedNs: Number(real) * 1e9,
    cpuNs: (Number(user) + Number(system)) * 1e9,
  }));
}
