import { spawnSync } from 'node:child_process';

/** For `skipIf`: true where something that a system test needs is absent. In CI that is a failure instead. */
export function lacks(what, present) {
  if (!present && process.env.CI) throw new Error(`The system tests need ${what}.`);
  return !present;
}

export function lacksTool(name) {
  return lacks(name, spawnSync('sh', ['-c', 'command -v "$0"', name]).status === 0);
}

export function lacksRoot() {
  return lacks('root', process.getuid?.() === 0);
}
