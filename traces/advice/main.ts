import { writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Command } from 'commander';
import { runProgram } from '../../adapters/cli/program.js';
import { table } from '../../adapters/report/terminal.js';
import { advise } from '../../src/compare/advise.js';
import { formatPercent } from '../../src/support/text.js';
import { captureMachine } from '../lab/capture.js';
import { labFile } from '../lab/guest.js';
import { readPlan } from '../lab/plan.js';
import { withScratch } from '../lab/shell.js';
import { readTruth } from '../truth.js';
import { APPLIED_FILE, type Applied, checkApplied, JOBS, openLabCapture, readApplied } from './applied.js';

/** Captures whose kernel does not know the speeds, where pinning has most to give, and the plans that made them. */
const PLANS = { '4+4-blind': 'basic', 'apps-4+4-blind': 'apps' };

/** Every workload that gets advice is run, so that none is picked for its result. Advice that is on file stays. */
async function apply(): Promise<Applied[]> {
  const known = await readApplied();
  const applied: Applied[] = [];
  for (const [capture, planName] of Object.entries(PLANS)) {
    const plan = await readPlan(labFile(`plans/${planName}.json`));
    const workloadsByPins = new Map<string, string[]>();
    for (const workload of plan.workloads) {
      const { timeline, machine } = await openLabCapture(capture, workload);
      const [best] = (await advise(timeline, machine, { tasks: JOBS })).advice;
      const key = JSON.stringify(best?.pins);
      console.error(`${capture}/${workload}: ${key ?? 'leave it as it is'}`);
      const same = known.find(
        (row) => row.capture === capture && row.workload === workload && JSON.stringify(row.pins) === key,
      );
      if (same) applied.push(same);
      else if (best) workloadsByPins.set(key, [...(workloadsByPins.get(key) ?? []), workload]);
    }
    for (const [key, workloads] of workloadsByPins) {
      const pins: Applied['pins'] = JSON.parse(key);
      const { runs } = await withScratch(tmpdir(), async (scratch) => {
        await captureMachine({ ...plan, workloads }, { ...plan.machines[capture], pins }, join(scratch, capture));
        return readTruth(join(scratch, capture));
      });
      for (const workload of workloads) {
        applied.push({ capture, workload, pins, makespansMs: runs[workload].map((run) => run.makespanMs) });
      }
    }
  }
  applied.sort((a, b) => (`${a.capture}/${a.workload}` < `${b.capture}/${b.workload}` ? -1 : 1));
  await writeFile(APPLIED_FILE, `${JSON.stringify({ version: 1, applied }, null, 2)}\n`);
  return applied;
}

async function report(options: { apply?: boolean }): Promise<void> {
  const rows = [['workload', 'predicted ms', 'range', 'real ms', 'runs held', 'predicted gain', 'real gain']];
  for (const applied of await (options.apply ? apply() : readApplied())) {
    const { predictedMs, rangeMs, realMs, held, predictedGain, realGain } = await checkApplied(applied);
    const times = [predictedMs.toFixed(0), rangeMs.map(Math.round).join('-'), realMs.toFixed(0)];
    const gains = [predictedGain, realGain].map((gain) => formatPercent(gain));
    rows.push([applied.workload, ...times, `${held}/${applied.makespansMs.length}`, ...gains]);
  }
  console.log(table(rows).join('\n'));
}

await runProgram(
  new Command('advice')
    .description("Sets what advise predicted for the lab's captures beside real runs that followed the advice.")
    .option('--apply', "first run today's advice in the lab, where it differs from that on file")
    .exitOverride()
    .action(report),
);
