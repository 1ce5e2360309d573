// npm run fuzz -- [CASES] [FIRST_SEED]. Saves each failing input in the temporary folder.
import { writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { loadCorpus } from './corpus.js';
import { fuzz } from './guard.js';
import { makeCase } from './mutate.js';

const MOST_FAILURES = 10;

const [count = 100_000, first = 0] = process.argv.slice(2).map(Number);
if (!(Number.isInteger(count) && count > 0 && Number.isInteger(first) && first >= 0)) {
  console.error('Usage: npm run fuzz -- [CASES] [FIRST_SEED]');
  process.exit(2);
}
const corpus = await loadCorpus();
let failures = 0;
let next = first;
while (next < first + count && failures < MOST_FAILURES) {
  const failure = await fuzz(next, first + count - next);
  next = failure ? failure.seed + 1 : first + count;
  if (!failure) break;
  if (failure.seed === undefined) throw new Error(failure.problem);
  const path = join(tmpdir(), `corecast-fuzz-${failure.seed}`);
  writeFileSync(path, makeCase(corpus, failure.seed).bytes);
  console.log(`Seed ${failure.seed}, from ${failure.name}, saved as ${path}:\n${failure.problem}`);
  failures++;
}
console.log(`${next - first} cases from ${corpus.length} traces: ${failures} failed.`);
process.exitCode = failures > 0 ? 1 : 0;
