import { mean, standardDeviation } from '../support/statistics.js';

/** A change as a fraction of the baseline's mean. */
export interface PairedChange {
  change: number;
  /** The 95% confidence interval; null with one seed. It covers chance alone, not the model's error. */
  interval: [low: number, high: number] | null;
}

/** Student's t at 97.5% for the first degrees of freedom, where the series below is too coarse. */
const T_975 = [12.706, 4.303, 3.182, 2.776, 2.571];

/** `values[i]` and `baseline[i]` come from the same seed, so what the seed does to both cancels out. */
export function pairedChange(baseline: readonly number[], values: readonly number[]): PairedChange {
  const scale = mean(baseline);
  const differences = values.map((value, seed) => (scale === 0 ? 0 : (value - baseline[seed]) / scale));
  return { change: mean(differences), interval: confidenceInterval(differences) };
}

/** The 95% interval of the mean of independent samples. */
function confidenceInterval(samples: readonly number[]): PairedChange['interval'] {
  if (samples.length < 2) return null;
  const freedom = samples.length - 1;
  const t = T_975[freedom - 1] ?? 1.96 + 2.3723 / freedom + 2.8225 / freedom ** 2 + 2.9 / freedom ** 3;
  const margin = (t * standardDeviation(samples)) / Math.sqrt(samples.length);
  return [mean(samples) - margin, mean(samples) + margin];
}

/** -1 or 1 where the whole interval lies below or above zero; 0 where it does not, or there is none. */
export function clearSign({ interval }: Pick<PairedChange, 'interval'>): number {
  return !interval ? 0 : interval[1] < 0 ? -1 : interval[0] > 0 ? 1 : 0;
}
