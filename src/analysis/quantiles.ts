import { quantileOfSorted } from '../support/statistics.js';

/** Up to this many values, sorting is as quick as anything. */
const FEW = 256;
/** How many standard errors of a sample's rank a bracket reaches to each side. */
const REACH = 3;

/** Exactly what sorting would give, in linear time and with `values` left as they are. */
export function quantiles(values: Float64Array, shares: readonly number[]): number[] {
  if (values.length <= FEW) {
    const sorted = values.slice().sort();
    return shares.map((share) => quantileOfSorted(sorted, share));
  }
  const sample = sortedSample(values);
  return shares.map((share) => valueAt(values, share * (values.length - 1), sample));
}

/** The value at a position of the ascending order. A sample brackets it, and only the bracket is looked into. */
function valueAt(values: Float64Array, position: number, sample: Float64Array): number {
  const share = position / (values.length - 1);
  const reach = REACH * Math.sqrt(sample.length * share * (1 - share)) + 2;
  const low = sample[Math.floor(share * sample.length - reach)] ?? -Infinity;
  const high = sample[Math.ceil(share * sample.length + reach)] ?? Infinity;
  // Pages that are never written cost no memory.
  const room = new Float64Array(values.length);
  const { below, count } = bracket(values, low, high, room);
  const within = position - below;
  if (within < 0 || within > count - 1) return interpolate(values.slice().sort(), position);
  if (low === high) return low;
  const inside = room.subarray(0, count);
  return count <= FEW || count > values.length / 2
    ? interpolate(inside.sort(), within)
    : valueAt(inside, within, sortedSample(inside));
}

// Half of all values lie below a median, so a branch on that would be mispredicted half the time.
function bracket(
  values: Float64Array,
  low: number,
  high: number,
  room: Float64Array,
): { below: number; count: number } {
  let below = 0;
  let count = 0;
  for (let index = 0; index < values.length; index++) {
    const value = values[index];
    const isBelow = +(value < low);
    room[count] = value;
    below += isBelow;
    count += +(value <= high) - isBelow;
  }
  return { below, count };
}

function sortedSample(values: Float64Array): Float64Array {
  const sample = new Float64Array(Math.ceil(3 * Math.sqrt(values.length)));
  // Steps of the golden ratio fall in time with no period of the data.
  for (let index = 0; index < sample.length; index++) {
    sample[index] = values[Math.floor(((index * 0.6180339887498949) % 1) * values.length)];
  }
  return sample.sort();
}

function interpolate(sorted: Float64Array, position: number): number {
  const below = Math.floor(position);
  return sorted[below] + (sorted[Math.ceil(position)] - sorted[below]) * (position - below);
}
