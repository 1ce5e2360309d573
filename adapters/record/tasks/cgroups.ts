import { posix } from 'node:path';
import { NICE_0_WEIGHT, weightOfPriority } from '../../../src/sim/weights.js';
import { DEFAULT_PRIORITY } from '../../../src/trace/events.js';
import type { Cgroup } from '../../../src/trace/trace.js';
import type { Tree } from '../../host/tree.js';
import { Values } from '../../host/values.js';
import { type Mount, readMounts } from '../mounts.js';

/** What a group with cpu.idle set weighs, on the scale of cpu.shares. */
const IDLE_SHARES = 3;
const VERSION_1_LINE = /^\d+:(?:[^:\n]*,)?cpu(?:,[^:\n]*)?:(.*)$/m;
const VERSION_2_LINE = /^0::(.*)$/m;

/** The groups of the CPU controller that tasks were found in, with all of their ancestors. */
export class CgroupTable {
  readonly #values: Values;
  readonly #mount: Mount | undefined;
  readonly #groups = new Map<string, Cgroup>();
  readonly #autogroups = new Map<string, Cgroup>();
  readonly #hasAutogroups: boolean;

  constructor(tree: Tree) {
    const mounts = readMounts(tree);
    this.#values = new Values(tree);
    this.#mount =
      mounts.find(({ type, options }) => type === 'cgroup' && options.includes('cpu')) ??
      mounts.find(({ type }) => type === 'cgroup2');
    this.#hasAutogroups = this.#values.flag('proc/sys/kernel/sched_autogroup_enabled') ?? false;
  }

  /** The path of a thread's group. Its settings are read now, as it may be gone by the end. */
  groupOf(tid: number): string | undefined {
    const text = this.#values.text(`proc/${tid}/task/${tid}/cgroup`) ?? '';
    const path = (VERSION_1_LINE.exec(text) ?? VERSION_2_LINE.exec(text))?.[1] ?? '/';
    let isWeighed = false;
    for (const each of withAncestors(path)) {
      const group = this.#groups.get(each) ?? this.#read(each) ?? { path: each };
      this.#groups.set(each, group);
      isWeighed ||= group.weight !== undefined;
    }
    const autogroup = isWeighed || !this.#hasAutogroups ? undefined : this.#autogroupOf(tid, path);
    return autogroup ?? (text === '' ? undefined : path);
  }

  /** The groups as they are now, or as they were if they are gone. */
  list(): Cgroup[] {
    return [
      ...[...this.#groups.values()].map((group) => this.#read(group.path) ?? group),
      ...this.#autogroups.values(),
    ];
  }

  /** Outside the CPU controller, the kernel makes a group of each session. */
  #autogroupOf(tid: number, cgroup: string): string | undefined {
    const [, name, nice] =
      /^\/(autogroup-\d+) nice (-?\d+)/.exec(this.#values.text(`proc/${tid}/autogroup`) ?? '') ?? [];
    if (name === undefined) return undefined;
    const path = posix.join(cgroup, name);
    this.#autogroups.set(path, { path, weight: weightOfShares(weightOfPriority(DEFAULT_PRIORITY + Number(nice))) });
    return path;
  }

  /** Undefined where the CPU controller has no files for the group. */
  #read(path: string): Cgroup | undefined {
    if (!this.#mount) return undefined;
    const { root, point, type } = this.#mount;
    const inside = posix.relative(root, path);
    // A cgroup namespace shows the groups outside it with "..".
    if (`${path}/${inside}`.split('/').includes('..')) return undefined;
    const file = (name: string): string => posix.join(point, inside, name).slice(1);
    const values = this.#values;
    const isVersion1 = type === 'cgroup';
    const weight = values.whole(file(isVersion1 ? 'cpu.shares' : 'cpu.weight'));
    if (weight === undefined) return undefined;
    const [quotaUs, periodUs] = isVersion1
      ? [values.whole(file('cpu.cfs_quota_us')), values.whole(file('cpu.cfs_period_us'))]
      : (values.text(file('cpu.max'))?.split(' ').map(Number) ?? []);
    const shares = values.flag(file('cpu.idle')) ? IDLE_SHARES : isVersion1 ? weight : undefined;
    return {
      path,
      // The top group has nobody to be weighed against.
      ...(path !== '/' && { weight: shares === undefined ? weight : weightOfShares(shares) }),
      ...(quotaUs && quotaUs > 0 && periodUs && { quotaNs: quotaUs * 1e3, periodNs: periodUs * 1e3 }),
    };
  }
}

/** From the scale of cpu.shares to that of cpu.weight, as the kernel converts them. */
function weightOfShares(shares: number): number {
  return Number(((shares * 100) / NICE_0_WEIGHT).toFixed(2));
}

/** `/a/b` as `/`, `/a` and `/a/b`. */
function withAncestors(path: string): string[] {
  const names = path.split('/').filter(Boolean);
  return ['/', ...names.map((_, depth) => `/${names.slice(0, depth + 1).join('/')}`)];
}
