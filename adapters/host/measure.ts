import { type ChildProcess, execFile, spawn } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { InputError } from '../../src/errors.js';
import type { Cpu, Machine } from '../../src/machine/machine.js';
import type { CoreTimings } from '../../src/machine/measurement.js';
import { groupBy } from '../../src/support/grouping.js';
import { liveTree, readText } from './tree.js';
import { allowedCpus } from './values.js';

const ROUNDS = 9;
/** The compiler needs a few calls to settle on its final code. */
const WARM_UP_ROUNDS = 3;

/**
 * Times one CPU of each core of the live machine that this process may use. Cores take turns, round after round, so
 * that drift in temperature or load falls on all alike.
 */
export async function timeCores(
  machine: Machine,
  onProgress?: (share: number) => void | Promise<void>,
): Promise<CoreTimings[]> {
  const allowed = allowedCpus(readText(liveTree(), 'proc/self/status'));
  const usable = machine.cpus.filter((cpu) => allowed?.includes(cpu.id) ?? true);
  if (usable.length === 0) throw new InputError('This process may use none of the CPUs that /sys shows.');
  const cpus = groupBy(usable, (cpu) => cpu.core).map(([first]) => first);
  const timings = cpus.map((cpu): CoreTimings => ({ cpu: cpu.id, compute: [], memory: [] }));
  // A process for each node, so that every core is timed on its local memory.
  const benches = new Map<number, Bench>();
  try {
    for (let round = 0; round < ROUNDS; round++) {
      for (const [index, cpu] of cpus.entries()) {
        await onProgress?.((round + index / cpus.length) / ROUNDS);
        const rates = await (await benchFor(cpu, benches)).runOn(cpu.id);
        timings[index].compute.push(rates.compute);
        timings[index].memory.push(rates.memory);
      }
    }
    return timings;
  } finally {
    for (const bench of benches.values()) bench.stop();
  }
}

async function benchFor(cpu: Cpu, benches: Map<number, Bench>): Promise<Bench> {
  const known = benches.get(cpu.node);
  if (known) return known;
  const bench = new Bench(cpu.id);
  benches.set(cpu.node, bench);
  for (let round = 0; round < WARM_UP_ROUNDS; round++) await bench.run();
  return bench;
}

interface Rates {
  compute: number;
  memory: number;
}

/** Node cannot set an affinity, so taskset does. */
class Bench {
  readonly #child: ChildProcess;
  readonly #ended: Promise<InputError>;

  constructor(cpu: number) {
    const worker = fileURLToPath(new URL('./measure.worker.js', import.meta.url));
    const child = spawn('taskset', ['-c', String(cpu), process.execPath, worker], {
      stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
    });
    this.#child = child;
    this.#ended = new Promise((resolve) => {
      child.once('error', () => resolve(new InputError('--measure needs taskset to pin itself. Install util-linux.')));
      child.once('exit', (code, signal) => {
        const cause = signal ?? `exit ${code}`;
        resolve(new InputError(`The benchmark stopped (${cause}). It needs 200 MB a node, and leave to pin itself.`));
      });
    });
  }

  async runOn(cpu: number): Promise<Rates> {
    await promisify(execFile)('taskset', ['-pc', String(cpu), String(this.#child.pid)]).catch(() => {
      throw new InputError(`Cannot pin the benchmark to CPU ${cpu}: it may have gone offline. Try again.`);
    });
    return this.run();
  }

  async run(): Promise<Rates> {
    const answer = new Promise<Rates>((resolve) => this.#child.once('message', resolve));
    // A failure to send shows as the child's end.
    if (this.#child.connected) this.#child.send('run', () => {});
    const outcome = await Promise.race([answer, this.#ended]);
    if (outcome instanceof InputError) throw outcome;
    return outcome;
  }

  stop(): void {
    this.#child.kill();
  }
}
