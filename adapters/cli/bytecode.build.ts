import { writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { setFlagsFromString } from 'node:v8';
import { cachePathOf, compileBundle } from './bundles.js';

// Only where compiling is a noticeable part of the whole run.
for (const name of ['main', 'analyze']) {
  const path = fileURLToPath(new URL(`./${name}.cjs`, import.meta.url));
  setFlagsFromString('--no-lazy');
  const script = compileBundle(path);
  setFlagsFromString('--lazy');
  writeFileSync(cachePathOf(path), script.createCachedData());
}
