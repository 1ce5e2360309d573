import { execFileSync } from 'node:child_process';

/** Tests of the command run dist/cli.cjs, which must match the source. */
export default function setup() {
  execFileSync(process.execPath, ['.config/build.mjs'], { stdio: 'inherit' });
}
