// Bundles the command, the library and the workers into dist/. Chunks keep start-up short: a command loads only
// what it uses. Everything lands flat in dist/, so `new URL('./NAME.js', import.meta.url)` finds a sibling.
import { execFileSync } from 'node:child_process';
import { chmodSync, readdirSync, rmSync } from 'node:fs';
import { basename } from 'node:path';
import { build } from 'esbuild';

/** The files under adapters/ that end in `suffix`, as entry points named after the file. */
function entries(suffix) {
  const files = readdirSync('adapters', { recursive: true }).filter((file) => file.endsWith(suffix));
  return Object.fromEntries(files.map((file) => [basename(file, '.ts'), `adapters/${file}`]));
}

rmSync('dist', { recursive: true, force: true });
await Promise.all([
  build({
    entryPoints: {
      cli: 'adapters/cli/main.ts',
      index: 'src/index.ts',
      node: 'adapters/index.ts',
      ...entries('.worker.ts'),
      ...entries('.build.ts'),
    },
    outdir: 'dist',
    bundle: true,
    splitting: true,
    format: 'esm',
    platform: 'node',
    target: 'node20',
    packages: 'external',
    logLevel: 'warning',
  }),
  build({ entryPoints: entries('.browser.ts'), outdir: 'dist', bundle: true, minify: true, logLevel: 'warning' }),
]);
chmodSync('dist/cli.js', 0o755);

// A *.build.ts file generates part of the package: it runs once, and is not shipped.
for (const name of Object.keys(entries('.build.ts'))) {
  execFileSync(process.execPath, [`dist/${name}.js`], { stdio: 'inherit' });
  rmSync(`dist/${name}.js`);
}
