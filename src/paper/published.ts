// Tables 1 to 3 of D. A. Mehta and Priyesh Kanungo, "Capability Aware Dynamic Load Balancer for Asymmetric NUMA
// Multicore Processors". The published times are only ever shown beside ours: no simulation reads them.

export interface PublishedWorkload {
  machine: string;
  workload: 'W1' | 'W2';
  /** On a normal core: one time, or the least and the most. */
  executionMs: number | [number, number];
  /** A mix of CPU-bound and IO-bound processes, or CPU-bound ones alone. */
  mixed: boolean;
  arrival: 'same time' | 'almost same time' | 'random';
  rows: [processes: number, unawareMs: number, capabilityMs: number, gainPercent: number][];
}

export const PUBLISHED: readonly PublishedWorkload[] = [
  {
    machine: 'amc1',
    workload: 'W1',
    executionMs: 200,
    mixed: false,
    arrival: 'random',
    rows: [
      [100, 248, 238, 4.03],
      [200, 419, 403, 3.82],
      [300, 603, 575, 4.64],
      [400, 786, 750, 4.58],
      [600, 1172, 1111, 5.2],
    ],
  },
  {
    machine: 'amc1',
    workload: 'W2',
    executionMs: [50, 300],
    mixed: true,
    arrival: 'random',
    rows: [
      [100, 164, 158, 3.66],
      [200, 244, 232, 4.92],
      [300, 316, 302, 4.43],
      [400, 388, 369, 4.9],
      [600, 564, 537, 4.79],
    ],
  },
  {
    machine: 'amc2',
    workload: 'W1',
    executionMs: 300,
    mixed: false,
    arrival: 'same time',
    rows: [
      [64, 301, 289, 3.99],
      [128, 459, 434, 5.45],
      [256, 862, 827, 4.06],
      [384, 1132, 1080, 4.59],
      [512, 1534, 1439, 6.19],
    ],
  },
  {
    machine: 'amc2',
    workload: 'W2',
    executionMs: 400,
    mixed: false,
    arrival: 'almost same time',
    rows: [
      [64, 384, 368, 4.17],
      [128, 660, 639, 3.18],
      [256, 1186, 1106, 6.75],
      [384, 1560, 1486, 4.74],
      [512, 2141, 1993, 6.91],
    ],
  },
  {
    machine: 'amc3',
    workload: 'W1',
    executionMs: 300,
    mixed: false,
    arrival: 'almost same time',
    rows: [
      [100, 380, 356, 6.31],
      [200, 485, 448, 7.63],
      [300, 759, 700, 7.77],
      [400, 890, 831, 6.63],
      [500, 1204, 1093, 9.21],
    ],
  },
  {
    machine: 'amc3',
    workload: 'W2',
    executionMs: [50, 400],
    mixed: true,
    arrival: 'same time',
    rows: [
      [100, 285, 274, 3.86],
      [200, 331, 316, 4.53],
      [300, 490, 457, 6.73],
      [400, 599, 561, 6.34],
      [500, 730, 679, 6.98],
    ],
  },
];
