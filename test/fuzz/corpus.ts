import { readdirSync, readFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import { deflateSync, gunzipSync } from 'node:zlib';
import { readTrace } from '../../adapters/trace/read.js';
import { InputError } from '../../src/errors.js';

const FIXTURES = fileURLToPath(new URL('../fixtures', import.meta.url));
const TEXT_BYTES = 12_000;

/** Every fixture that is a trace, out of its gzip and shortened if it is text, and some wrapped forms of one. */
export async function loadCorpus() {
  const files = readdirSync(FIXTURES, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
  const corpus = [];
  for (const path of files.map((entry) => join(entry.parentPath ?? entry.path, entry.name)).sort()) {
    let bytes = path.endsWith('.gz') ? gunzipSync(readFileSync(path)) : readFileSync(path);
    if (/\.(txt|csv)\b/.test(path)) bytes = bytes.subarray(0, bytes.lastIndexOf('\n', TEXT_BYTES) + 1);
    if (await isTrace(bytes)) corpus.push({ name: relative(FIXTURES, path), bytes });
  }
  const { bytes } = corpus.find(({ name }) => name.endsWith('mix.ftrace.txt.gz'));
  return [
    ...corpus,
    { name: 'UTF-16', bytes: Buffer.from(`\ufeff${bytes}`, 'utf16le') },
    { name: 'atrace -z', bytes: Buffer.concat([Buffer.from('TRACE:\n'), deflateSync(bytes)]) },
    { name: 'systrace', bytes: Buffer.from(`<html>\n<script class="trace-data">\n${bytes}</script>\n</html>\n`) },
  ];
}

async function isTrace(bytes) {
  try {
    await readTrace(bytes);
    return true;
  } catch (error) {
    if (error instanceof InputError) return false;
    throw error;
  }
}
