import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { corecast, corecastJson, scratchFolder } from '../support/cli.js';
import { jsonMember } from '../support/record/members.js';
import { expectDescribed, faultsOf, publishedSchema } from '../support/schemas.js';
import { lacksRoot, lacksTool } from '../support/tools.js';

test.skipIf(lacksRoot() || lacksTool('perf')).each([[[]], [['--anonymize']]])(
  'record %j fits its schemas',
  async (flags) => {
    const file = join(scratchFolder(), 'capture.tar');
    const { stdout } = corecast(['record', '--json', '--backend', 'perf', '-o', file, ...flags, '--', 'sleep', '0.1']);
    const summary = JSON.parse(stdout);
    expectDescribed('record', summary);
    expect(faultsOf(publishedSchema('record'), { ...summary, stoppedBy: 1 })).not.toEqual([]);
    const capture = readFileSync(file);
    expectDescribed('capture', await jsonMember(capture, 'capture.json'));
    expectDescribed('capture-tasks', await jsonMember(capture, 'tasks.json'));
    expectDescribed('machine', await jsonMember(capture, 'machine.json'));
  },
);

test('host --measure fits its schema', () => {
  const result = corecastJson(['host', '--measure']);
  expect(result.profile.measurement.cores).not.toEqual([]);
  expectDescribed('host', result);
});
