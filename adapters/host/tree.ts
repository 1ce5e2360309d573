import { readdirSync, readFileSync, readlinkSync, statSync } from 'node:fs';
import { join } from 'node:path';

/** The files of a machine, by paths such as `sys/devices`. What cannot be read is simply absent. */
export interface Tree {
  /** The running system, where a file's absence means something. */
  live: boolean;
  bytes(path: string): Buffer | undefined;
  list(path: string): string[];
}

/** Above any /proc/cpuinfo. */
export const MAX_FILE_BYTES = 32 << 20;
const MAX_LINK_DEPTH = 16;

/** Tar pads the files of /sys, which claim a whole page, with zero bytes. */
export function readText(tree: Tree, path: string): string | undefined {
  return tree.bytes(path)?.toString().replaceAll('\0', '').trim();
}

/** The numbers of entries such as `cpu0` and `cpu12`, ascending. */
export function listNumbered(tree: Tree, path: string, prefix: string): number[] {
  const pattern = new RegExp(`^${prefix}\\d+$`);
  const names = tree.list(path).filter((name) => pattern.test(name));
  return names.map((name) => Number(name.slice(prefix.length))).sort((a, b) => a - b);
}

/** The result, or nothing where the call fails. */
export function attempt<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

/** Follows links inside a dump. An absolute one starts at the dump's root, never at this machine's. */
export function linkFollower(targetOf: (path: string) => string | undefined): (path: string) => string {
  const followed = new Map<string, string>();
  const follow = (start: string, path: string, depth: number): string => {
    let here = path.startsWith('/') ? '' : start;
    for (const name of path.split('/')) {
      if (name === '..') here = here.slice(0, Math.max(0, here.lastIndexOf('/')));
      else if (name !== '' && name !== '.') here = step(here, name, depth);
    }
    return here;
  };
  const step = (folder: string, name: string, depth: number): string => {
    const path = folder === '' ? name : `${folder}/${name}`;
    if (!followed.has(path)) {
      // Entered first, so that a loop of links ends.
      followed.set(path, path);
      const target = depth < MAX_LINK_DEPTH ? targetOf(path) : undefined;
      if (target !== undefined) followed.set(path, follow(folder, target, depth + 1));
    }
    return followed.get(path) ?? path;
  };
  return (path) => follow('', path, 0);
}

export function liveTree(): Tree {
  return {
    live: true,
    bytes: (path) => attempt(() => readFileSync(`/${path}`)),
    list: (path) => attempt(() => readdirSync(`/${path}`)) ?? [],
  };
}

export function folderTree(root: string): Tree {
  const follow = linkFollower((path) => attempt(() => readlinkSync(join(root, path))));
  const read = (file: string): Buffer | undefined => {
    const status = statSync(file);
    return status.isFile() && status.size <= MAX_FILE_BYTES ? readFileSync(file) : undefined;
  };
  return {
    live: false,
    bytes: (path) => attempt(() => read(join(root, follow(path)))),
    list: (path) => attempt(() => readdirSync(join(root, follow(path)))) ?? [],
  };
}

/** The paths of the folders directly inside `folder`. */
export function listFolders(folder: string): string[] {
  const entries = readdirSync(folder, { withFileTypes: true });
  return entries.filter((entry) => entry.isDirectory()).map((entry) => join(folder, entry.name));
}
