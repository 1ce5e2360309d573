// Independent readers confirm the files that the unit tests generate, and what corecast exports.
import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { perfettoTrace } from '../../adapters/trace/perfetto/export.js';
import { readTrace } from '../../adapters/trace/read.js';
import { Bytes } from '../support/binary/bytes.js';
import { taskFigures, timelinesToExport } from '../support/binary/figures.js';
import { capture } from '../support/binary/kernel.js';
import { perfData, USUAL_PARTS } from '../support/binary/perf-data.js';
import { kernelPacket, perfetto } from '../support/binary/perfetto.js';
import { rowsOf } from '../support/binary/rows.js';
import { everyEntryType, traceDat } from '../support/binary/trace-dat.js';
import { scratchFolder } from '../support/cli.js';
import { openInPerfetto } from '../support/perfetto-processor.js';
import { lacksTool } from '../support/tools.js';

const EVENTS = capture();

/** Each switch as its time, its CPU and the next task. */
async function ourSwitches(bytes) {
  return rowsOf(await readTrace(bytes), /switch/).map((row) =>
    row.replace(/ switch .*(?:runnable|sleeping|blocked|dead) (\d+).*/, ' $1'),
  );
}

function printedSwitches(bytes, program, ...args) {
  const file = join(scratchFolder(), 'capture');
  writeFileSync(file, bytes);
  const text = execFileSync(program, [...args, '-i', file], { encoding: 'utf8', stdio: 'pipe' });
  const lines = [...text.matchAll(/\[(\d+)\] +(\d+)\.(\d{9}): +(?:sched:)?sched_switch:.* next_pid=(\d+)/g)];
  expect(lines.length).toBeGreaterThan(200);
  return lines.map(([, cpu, seconds, nanoseconds, next]) => `${seconds}${nanoseconds} cpu${Number(cpu)} ${next}`);
}

describe.skipIf(lacksTool('trace-cmd'))('trace-cmd reads the same switches', () => {
  const report = (bytes) => printedSwitches(bytes, 'trace-cmd', 'report', '-t', '-R');

  // Debian's trace-cmd is built without zlib. A zlib file differs from a zstd one only in the blocks' contents.
  describe.each([{ version: 6 }, {}, { compression: 'zstd' }])('%o', (form) => {
    test.each([{}, { longBytes: 4 }, { littleEndian: false }, { littleEndian: false, longBytes: 4 }])(
      '%o',
      async (machine) => {
        const events = everyEntryType(EVENTS);
        const onCpu = (cpu) => events.filter((event) => event.cpu === cpu);
        const bytes = traceDat([{ events: onCpu(0) }, { name: 'second', events: onCpu(1) }], { ...form, ...machine });
        expect(await ourSwitches(bytes)).toEqual(report(bytes));
      },
    );
  });

  test('with offsets and a TSC rate', async () => {
    const options = [
      [7, '-1500'],
      [1, '0x5af3107a4000'],
      [14, new Bytes().u32(715827883, 31).u64(0)],
    ];
    const bytes = traceDat([{ events: EVENTS, clock: 'x86-tsc' }], { options });
    expect(await ourSwitches(bytes)).toEqual(report(bytes));
  });
});

test
  .skipIf(lacksTool('perf'))
  .each([
    { littleEndian: false },
    { littleEndian: false, longBytes: 4 },
    { pipe: true },
    { compressed: 1 },
    { parts: [...USUAL_PARTS, 'addr', 'id', 'stream', 'callchain'] },
  ])('perf reads the same switches: %o', async (settings) => {
  const bytes = perfData(EVENTS, settings);
  expect(await ourSwitches(bytes)).toEqual(
    printedSwitches(bytes, 'perf', 'script', '--ns', '-F', 'cpu,time,event,trace'),
  );
});

describe("Perfetto's processor", () => {
  const PROBLEMS = "select distinct name from stats where value > 0 and severity != 'info'";

  test.each([{}, { compact: true }, { compact: true, compressed: true }])(
    'reads the same switches: %o',
    async (settings) => {
      const bytes = perfetto(EVENTS, { before: [kernelPacket('6.1.0')], ...settings });
      const query = await openInPerfetto(bytes);
      const slices = await query('select ts, cpu, tid from sched join thread using (utid) order by ts');
      // Perfetto drops each CPU's first compact switch, whose prev is unknown.
      expect((await ourSwitches(bytes)).slice(settings.compact ? 2 : 0)).toEqual(
        slices.map(({ ts, cpu, tid }) => `${ts} cpu${cpu} ${tid}`),
      );
      expect(await query(PROBLEMS)).toEqual([]);
    },
  );

  test.each(['observed', 'simulated', 'from perf', 'cut short'])(
    'finds the run times, names and wakers of an export: %s',
    async (name) => {
      const { machine, timelines } = await timelinesToExport();
      const query = await openInPerfetto(Buffer.concat([...perfettoTrace(timelines[name], machine)]));
      const theirs = await query(`
      select tid, pid, thread.name, sum(dur) as total from sched join thread using (utid) left join process using (upid)
      where tid != 0 and dur >= 0 and end_state is not null group by utid order by tid, utid`);
      expect(theirs.map(({ tid, pid, name, total }) => [Number(tid), Number(pid), name, Number(total)])).toEqual(
        taskFigures(timelines[name]).map(({ tid, tgid, name, runtimeNs }) => [tid, tgid, name, runtimeNs]),
      );
      const [{ woken }] = await query(
        'select count(*) as woken from thread_state join thread on waker_utid = thread.utid where tid != 0',
      );
      expect(woken).toBeGreaterThan(20n);
      expect(
        await query(
          'select pid from process where pid != 0 and name is null and upid in (select upid from sched join thread using (utid))',
        ),
      ).toEqual([]);
      const cpus = await query('select capacity from cpu order by cpu');
      expect(cpus.map(({ capacity }) => Number(capacity))).toEqual(machine.cpus.map(({ capacity }) => capacity));
      expect(await query(PROBLEMS)).toEqual(name === 'cut short' ? [{ name: 'ftrace_cpu_has_data_loss' }] : []);
    },
  );
});
