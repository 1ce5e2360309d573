// Whatever a recorder could leave behind bears its tag, by which a later one tells whether it still runs.
import { createHash, randomBytes } from 'node:crypto';
import { readlinkSync } from 'node:fs';
import { readStat } from '../host/threads.js';
import { attempt, liveTree, readText } from '../host/tree.js';

const TAG = /^corecast-([\da-f]{8})-(\d+)-(\d+)(?:\.\d+)?$/;
const TEMPORARY = /^\.(corecast-[\da-f-]+)\.[\da-f]{8}\.partial$/;
/** The kernel gives its first PID namespace this fixed number. */
const FIRST_PID_NAMESPACE = 'pid:[4026531836]';

let tag: string | undefined;

/** `corecast-SCOPE-PID-START`. The start time tells this process from a later one with its pid. */
export function ownTag(): string {
  tag ??= `corecast-${scope()}-${process.pid}-${readStat(liveTree(), process.pid)?.number('startTicks') ?? 0}`;
  return tag;
}

export function temporaryName(): string {
  return `.${ownTag()}.${randomBytes(4).toString('hex')}.partial`;
}

export function tagOfTemporary(name: string): string | undefined {
  return TEMPORARY.exec(name)?.[1];
}

/** `elsewhere` is another machine, boot or container, of whose processes nothing is known. Undefined for no tag. */
export function ownerOf(text: string | undefined): 'alive' | 'dead' | 'elsewhere' | undefined {
  const [, where, pid, startTicks] = TAG.exec(text ?? '') ?? [];
  if (where === undefined) return undefined;
  if (where !== scope()) return 'elsewhere';
  const stat = readStat(liveTree(), Number(pid));
  if (!stat) return isHidden(Number(pid)) ? 'alive' : 'dead';
  return stat.state !== 'Z' && stat.number('startTicks') === Number(startTicks) ? 'alive' : 'dead';
}

export function inPidNamespace(): boolean {
  return (namespace('pid') ?? FIRST_PID_NAMESPACE) !== FIRST_PID_NAMESPACE;
}

/** /proc may be mounted so as to hide the processes of other users. */
function isHidden(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'EPERM';
  }
}

/** Within one scope, a pid and a start time mean the same to everybody. */
function scope(): string {
  const boot = readText(liveTree(), 'proc/sys/kernel/random/boot_id');
  return createHash('sha256')
    .update(`${boot} ${namespace('pid')} ${namespace('time')}`)
    .digest('hex')
    .slice(0, 8);
}

function namespace(kind: string): string | undefined {
  return attempt(() => readlinkSync(`/proc/self/ns/${kind}`));
}
