import { existsSync, readFileSync } from 'node:fs';
import { Script } from 'node:vm';

/** Code that is compiled by hand cannot call `import`, so the build has it call `importModule`. */
const PARAMETERS = 'module, require, importModule, __filename';

/** Bytecode from another platform can crash V8, and a tarball may have been packed on one. */
export function cachePathOf(bundlePath: string): string {
  return `${bundlePath}.${process.platform}-${process.arch}-${process.version}.cache`;
}

/** Compiles a bundle of the command, from the bytecode that the build left beside it, if any. */
export function compileBundle(path: string): Script {
  const cachedData = existsSync(cachePathOf(path)) ? readFileSync(cachePathOf(path)) : undefined;
  return new Script(`(function (${PARAMETERS}) {${readFileSync(path, 'utf8')}\n})`, { filename: path, cachedData });
}
