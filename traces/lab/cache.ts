import { existsSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { InputError } from '../../src/errors.js';

export const KERNELS = ['6.1', '6.12'] as const;
export type Kernel = (typeof KERNELS)[number];

export const CACHE = resolve(process.env.LAB_CACHE || join(tmpdir(), 'sched-lab'));

/** Each appears under its name only once it is whole, so that one that exists can be trusted. */
export const ROOT_ARCHIVE = join(CACHE, 'root.cpio');
export const NODE_ARCHIVE = join(CACHE, 'node.cpio');

export function kernelImage(kernel: Kernel): string {
  return join(CACHE, `linux-${kernel}`);
}

export function requireCached(file: string): string {
  if (existsSync(file)) return file;
  throw new InputError(`${file} is missing. Run: npm run lab -- setup${file === NODE_ARCHIVE ? ' --node' : ''}`);
}
