import { gzipSync } from 'node:zlib';
import { seededRandom } from '../../src/support/random.js';

const WORDS = [0, 1, 0x7f, 0xff, 0x7fff, 0xffff, 0x7fffffff, 0x80000000, 0xfffffff0, 0xffffffff];
const NUMBERS = ['0', '-1', '1', '8191', '65536', '2147483647', '4294967295', '9'.repeat(19), '9'.repeat(400), ''];
const TOKENS = [
  '\n',
  '\r',
  '\0',
  '"',
  ',',
  ' ',
  ': ',
  '[',
  ']',
  ' ==> ',
  ' pid=1',
  '\x1b[2J',
  '\nCPU:1 [LOST 5 EVENTS]\n',
];

function splice(bytes, at, removed, added) {
  return Buffer.concat([bytes.subarray(0, at), Buffer.from(added), bytes.subarray(at + removed)]);
}

/** Each takes a copy that it may change, a position in it, and a source of whole numbers below a bound. */
const MUTATIONS = [
  (bytes, at) => bytes.subarray(0, at),
  (bytes, at, below) => splice(bytes, at, 1, [bytes[at] ^ (1 << below(8))]),
  (bytes, at, below) => splice(bytes, at, 1, [below(256)]),
  (bytes, at, below) => splice(bytes, at, below(300), []),
  (bytes, at, below) => bytes.fill(below(2) * 255, at, Math.min(bytes.length, at + below(64))),
  (bytes, at, below) => splice(bytes, at, 0, bytes.subarray(below(bytes.length)).subarray(0, below(600))),
  (bytes, at, below) => splice(bytes, at, 0, TOKENS[below(TOKENS.length)].repeat(below(8) === 0 ? 5000 : 1)),
  (bytes, at, below) => splice(bytes, at & ~3, 4, new Uint8Array(Uint32Array.of(WORDS[below(WORDS.length)]).buffer)),
  (bytes, at, below) => {
    const digits = /\d+/.exec(bytes.toString('latin1', at, at + 200));
    return digits ? splice(bytes, at + digits.index, digits[0].length, NUMBERS[below(NUMBERS.length)]) : bytes;
  },
];

/** The same seed always gives the same case. */
export function makeCase(corpus, seed) {
  const random = seededRandom(seed);
  const below = (bound) => Math.floor(random() * bound);
  const { name, bytes: original } = corpus[seed % corpus.length];
  let bytes = Buffer.from(original);
  const mutate = () => {
    // The headers and tables of a binary file lie at its two ends.
    const near = Math.floor(random() ** 3 * Math.min(bytes.length, 20_000));
    const at = [below(bytes.length), below(bytes.length), near, Math.max(0, bytes.length - 1 - near)][below(4)];
    bytes = MUTATIONS[below(MUTATIONS.length)](bytes, at, below);
  };
  for (let left = 1 + below(6); left > 0; left--) mutate();
  if (below(20) === 0) {
    bytes = gzipSync(bytes, { level: 1 });
    mutate();
  }
  return { name, bytes, clockHz: below(4) === 0 ? 1e9 : undefined };
}
