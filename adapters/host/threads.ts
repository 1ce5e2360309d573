import type { ThreadReading } from '../../src/machine/watch.js';
import { listNumbered, readText, type Tree } from './tree.js';

/** /proc counts time in hundredths of a second, whatever the kernel's tick. */
const TICK_NS = 1e7;
/** Positions after the name in /proc/PID/stat; proc(5) numbers them three higher. */
const FIELD = { state: 0, userTicks: 11, systemTicks: 12, startTicks: 19, cpu: 36 };

/** Every thread that /proc shows. One that ends while it is read is left out. */
export function readThreads(tree: Tree): ThreadReading[] {
  return listNumbered(tree, 'proc', '').flatMap((pid) =>
    listNumbered(tree, `proc/${pid}/task`, '').flatMap((tid) => readThread(tree, pid, tid) ?? []),
  );
}

function readThread(tree: Tree, pid: number, tid: number): ThreadReading | undefined {
  // A name may hold brackets, spaces and line ends of its own.
  const [, name, rest] = /^\d+ \((.*)\) (.*)$/s.exec(readText(tree, `proc/${pid}/task/${tid}/stat`) ?? '') ?? [];
  if (rest === undefined) return undefined;
  const fields = rest.split(' ');
  const [runNs, waitNs] = readText(tree, `proc/${pid}/task/${tid}/schedstat`)?.split(' ').map(Number) ?? [];
  const ticks = Number(fields[FIELD.userTicks]) + Number(fields[FIELD.systemTicks]);
  return {
    pid,
    tid,
    name,
    startTicks: Number(fields[FIELD.startTicks]),
    cpu: Number(fields[FIELD.cpu]),
    runnable: fields[FIELD.state] === 'R',
    demandNs: runNs > 0 ? runNs + waitNs : ticks * TICK_NS,
  };
}
