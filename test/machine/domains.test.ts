import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { unpackTar } from 'modern-tar';
import { expect, test } from 'vitest';
import { createMachine } from '../../src/machine/create.js';
import { buildDomains } from '../../src/machine/domains.js';
import { ROOT } from '../support/cli.js';

const CAPTURES = join(ROOT, 'traces/captures');
const folders = readdirSync(CAPTURES).filter((name) => !name.endsWith('.json'));
const OLD_NAMES = { DIE: 'PKG', SHARE_PKG_RESOURCES: 'SHARE_LLC' };
const today = (name) => OLD_NAMES[name] ?? name;

async function kernelDomains(folder) {
  const entries = await unpackTar(gunzipSync(readFileSync(join(CAPTURES, folder, 'sysroot.tar.gz'))));
  const files = new Map(entries.map(({ header, data }) => [header.name, new TextDecoder().decode(data).trim()]));
  const sections = files
    .get('proc/schedstat')
    .split(/^cpu\d+ /m)
    .slice(1);
  return sections.map((section, cpu) =>
    [...section.matchAll(/^domain(\d+) (\w+)/gm)].map(([, depth, mask]) => {
      const read = (name) => files.get(`sys/kernel/debug/sched/domains/cpu${cpu}/domain${depth}/${name}`);
      const cpus = [...sections.keys()].filter((other) => (BigInt(`0x${mask}`) >> BigInt(other)) & 1n);
      expect(Number(read('min_interval'))).toBe(cpus.length);
      return {
        level: today(read('name')),
        cpus,
        flags: read('flags')
          .split(' ')
          .map((flag) => today(flag.slice(3)))
          .sort(),
        imbalancePercent: Number(read('imbalance_pct')),
        cacheNiceTries: Number(read('cache_nice_tries')),
      };
    }),
  );
}

test.each(folders)('the domains of %s are those that the kernel built', async (folder) => {
  const machine = createMachine(JSON.parse(readFileSync(join(CAPTURES, folder, 'machine.json'), 'utf8')));
  const ours = buildDomains(machine).map((domains) =>
    domains.map(({ groups, localGroup, flags, ...rest }) => ({ ...rest, flags: [...flags].sort() })),
  );
  expect(ours).toEqual(await kernelDomains(folder));
});

test('a hybrid has a level for SMT on some cores and for clusters on others', () => {
  const cpus = [0, 0, 1, 1, 2, 3, 4, 5].map((core, id) => ({ id, core, speed: 1, cluster: id < 4 ? core : 9 }));
  const domains = buildDomains(createMachine({ cpus }));
  expect(domains[1].map(({ level, cpus }) => [level, cpus.length])).toEqual([
    ['SMT', 2],
    ['MC', 8],
  ]);
  expect(domains[5].map(({ level }) => level)).toEqual(['CLS', 'MC']);
  expect(domains[5][1].groups.map((group) => group.cpus)).toEqual([
    [0, 1],
    [2, 3],
    [4, 5, 6, 7],
  ]);
  expect(domains[5][1].localGroup).toBe(2);
});

test('groups overlap on a ring of nodes, and each node balances for its own', () => {
  const distances = [0, 1, 2, 3].map((from) => [0, 1, 2, 3].map((to) => [10, 20, 30, 20][(to - from + 4) % 4]));
  const machine = createMachine({ distances, cpus: [0, 1, 2, 3].map((id) => ({ id, node: id, speed: 1 })) });
  expect(buildDomains(machine)[0].at(-1).groups).toMatchObject([
    { cpus: [0, 1, 3], balancers: [0] },
    { cpus: [1, 2, 3], balancers: [2] },
  ]);
});
