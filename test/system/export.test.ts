import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { corecastJson, scratchFolder } from '../support/cli.js';
import { openInPerfetto } from '../support/perfetto-processor.js';

const FOLDER = 'traces/captures/4+4-blind';
const CAPTURE = [`${FOLDER}/build.ftrace.txt.gz`, '--host', `${FOLDER}/machine.json`];
const RUN_TIMES = `select tid, name, sum(dur) as runtimeNs from sched join thread using (utid)
  where tid > 0 and dur > 0 group by utid order by tid`;

test.each([
  ['analyze', ...CAPTURE],
  ['replay', ...CAPTURE, '--seeds', '2'],
  ['whatif', ...CAPTURE, '--seeds', '2', '--on', '2x0.5,10x1', '--times', '2', '--tasks', 'job-*'],
  ['simulate', '--on', '2x0.5,2x1', '--processes', '12', '--io-share', '0.5', '--seeds', '1'],
])("Perfetto finds each task's run time in what %s exports", async (...call) => {
  const folder = scratchFolder();
  const [binary, text] = [join(folder, 'out.pftrace'), join(folder, 'out.txt')];
  const result = corecastJson([...call, '--export', binary]);
  // The text export of the same timeline gives the figures that a simulating command does not print.
  corecastJson([...call, '--export', text]);
  const { tasks } = call[0] === 'analyze' ? result : corecastJson(['analyze', text]);
  const expected = tasks.filter(({ runtimeNs }) => runtimeNs > 0).sort((a, b) => a.tid - b.tid);

  const query = await openInPerfetto(readFileSync(binary));
  const found = (await query(RUN_TIMES)).map(({ tid, name, runtimeNs }) => [Number(tid), name, Number(runtimeNs)]);
  expect(found.length).toBeGreaterThanOrEqual(12);
  expect(found).toEqual(expected.map(({ tid, name, runtimeNs }) => [tid, name, runtimeNs]));
  expect(await query("select name from stats where severity != 'info' and value > 0")).toEqual([]);
});
