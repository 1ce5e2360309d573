import { capture } from './kernel.js';
import { perfData } from './perf-data.js';
import { kernelPacket, perfetto } from './perfetto.js';
import { traceDat } from './trace-dat.js';

/** A small valid file of each variant of each binary format. The fuzzer has copies in test/fixtures/binary/generated. */
export function binarySamples() {
  const events = capture(4);
  const before = [
    kernelPacket('6.1.0'),
    [
      [
        67,
        [
          [1, [[3, 512]]],
          [1, [[3, 1024]]],
        ],
      ],
    ],
    [
      [
        2,
        [
          [
            2,
            [
              [1, 103],
              [3, 101],
            ],
          ],
        ],
      ],
    ],
  ];
  const instance = { name: 'second', events };
  return {
    'file.perf.data': perfData(events),
    'pipe.perf.data': perfData(events, { pipe: true }),
    'zstd.perf.data': perfData(events, { compressed: 2 }),
    'killed.perf.data': perfData(events, { killed: true }),
    'big-endian.perf.data': perfData(events, {
      littleEndian: false,
      parts: ['tid', 'time', 'id', 'cpu', 'callchain', 'raw'],
    }),
    'v6.trace.dat': traceDat([{ events }, instance], { version: 6, littleEndian: false, longBytes: 4 }),
    'v7.trace.dat': traceDat([{ events }]),
    'zlib.trace.dat': traceDat([{ events }, instance], { compression: 'zlib' }),
    'zstd.trace.dat': traceDat([{ events }], { compression: 'zstd' }),
    'plain.perfetto-trace': perfetto(events, { before }),
    'compact.perfetto-trace': perfetto(events, { before, compact: true }),
    'compressed.perfetto-trace': perfetto(events, { before, compact: true, compressed: true }),
  };
}
