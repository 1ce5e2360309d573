import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { formatCpuList } from '../../../src/machine/cpu-list.js';
import { scratchFolder } from '../../support/cli.js';

export const CPU = 'sys/devices/system/cpu';

/**
 * The files of a made-up machine. Each entry of `kinds` is a run of `count` cores; a value that is a function gets
 * the core's place in its run. SMT siblings are numbered side by side.
 */
export function sysroot(kinds, { driver, kernel, vendor, flags = '', files = {} } = {}) {
  const tree = {};
  const lists = {};
  const info = [];
  const total = kinds.reduce((sum, { count, threads = 1 }) => sum + count * threads, 0);
  const span = (first, length) => `${first}-${first + length - 1}`;
  let id = 0;
  for (const { count, threads = 1, ...kind } of kinds) {
    const start = id;
    for (let at = 0; at < count * threads; at++, id++) {
      const core = Math.floor(at / threads);
      const get = (key) => (typeof kind[key] === 'function' ? kind[key](core) : kind[key]);
      const siblings = span(start + core * threads, threads);
      const l2 = kind.sharing ? span(start + at - (at % kind.sharing), kind.sharing) : siblings;
      const own = {
        'topology/thread_siblings_list': siblings,
        'topology/cluster_cpus_list': l2,
        cpu_capacity: get('capacity'),
        'cpufreq/cpuinfo_max_freq': get('mhz') && get('mhz') * 1000,
        'cpufreq/scaling_driver': driver,
        'acpi_cppc/highest_perf': get('perf'),
        'cache/index2/shared_cpu_list': l2,
        'cache/index2/size': kind.l2,
        'cache/index3/shared_cpu_list': kind.l3 ? span(start, count * threads) : span(0, total),
        'cache/index3/size': kind.l3,
      };
      for (const [name, value] of Object.entries(own)) tree[`${CPU}/cpu${id}/${name}`] = value;
      if (kind.list) lists[kind.list] = [...(lists[kind.list] ?? []), id];
      const part = kind.part ? `CPU implementer\t: 0x${kind.maker ?? 41}\nCPU part\t: 0x${kind.part}\n` : '';
      info.push(`processor\t: ${id}\nvendor_id\t: ${vendor ?? ''}\nflags\t: fpu ${flags}\n${part}`);
    }
  }
  for (const [name, cpus] of Object.entries(lists)) tree[`sys/devices/cpu_${name}/cpus`] = formatCpuList(cpus);
  const rest = {
    [`${CPU}/online`]: span(0, total),
    'proc/cpuinfo': info.join('\n'),
    'proc/sys/kernel/osrelease': kernel,
  };
  return Object.fromEntries(Object.entries({ ...tree, ...rest, ...files }).filter(([, value]) => value !== undefined));
}

export function memoryTree(files, live = false) {
  const paths = Object.keys(files);
  return {
    live,
    bytes: (path) =>
      path in files ? Buffer.from(Buffer.isBuffer(files[path]) ? files[path] : `${files[path]}\n`) : undefined,
    list: (folder) => [
      ...new Set(
        paths
          .filter((path) => path.startsWith(`${folder}/`))
          .map((path) => path.slice(folder.length + 1).split('/')[0]),
      ),
    ],
  };
}

export function writeTree(files, folder = scratchFolder()) {
  for (const [path, value] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), `${value}\n`);
  }
  return folder;
}
