import { InputError, UsageError } from '../../errors.js';
import { formatCpuList, parseCpuList } from '../../machine/cpu-list.js';
import { type Machine, speedClasses } from '../../machine/machine.js';

/** The CPUs of `machine` that `text` names: a list such as `0-3,8`, or `all`, `fast`, `slow`, `classN`, `nodeN`. */
export function resolveCpuSet(text: string, machine: Machine): number[] {
  const cpus = new Set(text.split(',').flatMap((part) => resolvePart(part.trim(), machine)));
  const present = new Set(machine.cpus.map((cpu) => cpu.id));
  const absent = [...cpus].filter((cpu) => !present.has(cpu));
  if (absent.length > 0) {
    throw new InputError(`The machine has no CPU ${formatCpuList(absent)}. Choose among ${formatCpuList(present)}.`);
  }
  return [...cpus].sort((a, b) => a - b);
}

function resolvePart(part: string, machine: Machine): number[] {
  const range = /^(\d+)(?:-(\d+))?$/.exec(part);
  if (range && Number(range[1]) <= Number(range[2] ?? range[1])) return parseCpuList(part);
  if (part === 'all') return machine.cpus.map((cpu) => cpu.id);
  const classes = speedClasses(machine);
  if (part === 'fast') return classes[0].cpus;
  if (part === 'slow') {
    if (classes.length > 1) return classes[classes.length - 1].cpus;
    throw new InputError('The machine has no slow CPUs: all are equal. Check --host, or name the CPUs by number.');
  }
  const [, kind, number] = /^(class|node)(\d+)$/.exec(part) ?? [];
  if (kind !== 'class' && kind !== 'node') {
    throw new UsageError(`"${part}" names no CPUs. Give a list such as 0-3,8, or all, fast, slow, class1 or node0.`);
  }
  const members = machine.cpus.filter((cpu) => cpu[kind] === Number(number));
  if (members.length > 0) return members.map((cpu) => cpu.id);
  const known = [...new Set(machine.cpus.map((cpu) => cpu[kind]))].sort((a, b) => a - b);
  throw new InputError(`The machine has no CPU in ${part}. Choose among ${known.map((id) => kind + id).join(', ')}.`);
}
