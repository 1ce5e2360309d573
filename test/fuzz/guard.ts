import { spawn } from 'node:child_process';
import { fileURLToPath } from 'node:url';

const CASES = fileURLToPath(new URL('cases.ts', import.meta.url));
/** A case takes milliseconds; this allows for a machine under heavy load. */
const HANG_MS = 60_000;

/** Runs `count` cases from seed `first`. Gives the first that crashes, hangs or runs out of memory, if any does. */
export function fuzz(first, count) {
  const child = spawn(process.execPath, ['--import', 'tsx', '--max-old-space-size=512', CASES, `${first}`, `${count}`]);
  let output = '';
  let problem = '';
  const watchdog = setTimeout(() => {
    problem = 'It hangs.';
    child.kill('SIGKILL');
  }, HANG_MS);
  child.stdout.on('data', (text) => {
    output = (output + text).slice(-1000);
    watchdog.refresh();
  });
  child.stderr.on('data', (text) => {
    problem += text;
  });
  return new Promise((resolve) => {
    child.on('close', (status) => {
      clearTimeout(watchdog);
      const [seed, name] = output.trimEnd().split('\n').at(-1).split(/ (.*)/);
      resolve(status === 0 ? undefined : { seed: name ? Number(seed) : undefined, name, problem });
    });
  });
}
