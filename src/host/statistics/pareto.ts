/** Pareto-smoothed importance sampling and its diagnostic k (Vehtari et al. 2024). */

import { type Draws, rangeOf } from './moments.ts';
import { Sorter } from './sort.ts';
import { weightsFromLogs } from './weights.ts';

const LEAST_TAIL = 5;
/** The weak prior on k is worth this many observations, at 0.5. */
const PRIOR_OBSERVATIONS = 10;

/** M, the number of largest weights to which the tail is fitted. */
export function paretoTailLength(count: number): number {
  return Math.ceil(Math.min(count / 5, 3 * Math.sqrt(count)));
}

/** The largest k at which a sample of this size is reliable. */
export function paretoThreshold(count: number): number {
  return Math.min(0.7, 1 - 1 / Math.log10(count));
}

/** Zhang and Stephens' (2009) posterior mean over a grid, for exceedances in rising order. */
function fitGeneralizedPareto(exceedances: Float64Array): { k: number; sigma: number } {
  const count = exceedances.length;
  const shapeAt = (theta: number): number => {
    let sum = 0;
    for (let at = 0; at < count; at++) sum += Math.log1p(-theta * exceedances[at]);
    return sum / count;
  };
  const points = 30 + Math.floor(Math.sqrt(count));
  const quartile = exceedances[Math.floor(count / 4 + 0.5) - 1];
  const grid = Float64Array.from(
    { length: points },
    (_, point) => 1 / exceedances[count - 1] + (1 - Math.sqrt(points / (point + 0.5))) / (3 * quartile),
  );
  const profile = grid.map((theta) => {
    const shape = shapeAt(theta);
    return count * (Math.log(-theta / shape) - shape - 1);
  });
  if (!profile.every(Number.isFinite)) return { k: Infinity, sigma: NaN };
  const posterior = weightsFromLogs(profile);
  const theta = grid.reduce((sum, value, point) => sum + value * posterior[point], 0);
  const shape = shapeAt(theta);
  return { k: (shape * count + 0.5 * PRIOR_OBSERVATIONS) / (count + PRIOR_OBSERVATIONS), sigma: -shape / theta };
}

export interface ParetoTail {
  /** As in R's `loo`, it is infinite if no tail can be fitted: too few weights, or too many of them tied. */
  readonly k: number;
  /** Whether ties at the cutoff prevented the fit. Flat or discrete weights do that, and may be harmless. */
  readonly tied: boolean;
  /** The M largest log weights in rising order, smoothed if k is finite. */
  readonly smoothed: Float64Array;
}

/** `largest` holds, in any order, at least the M + 1 largest log weights of a sample of `count`. */
export function fitParetoTail(largest: Draws, count: number): ParetoTail {
  const length = paretoTailLength(count);
  const sorted = Float64Array.from(largest).sort();
  const tail = sorted.slice(-length);
  if (length < LEAST_TAIL || sorted.length <= length) return { k: Infinity, tied: false, smoothed: tail };
  const top = tail[length - 1];
  const logCutoff = sorted[sorted.length - length - 1];
  const cutoff = Math.exp(logCutoff - top);
  const tied = logCutoff > -Infinity && tail[Math.floor(length / 4 + 0.5) - 1] === logCutoff;
  if (tail[0] === top) return { k: Infinity, tied: top > -Infinity, smoothed: tail };
  const { k, sigma } = fitGeneralizedPareto(tail.map((logWeight) => Math.exp(logWeight - top) - cutoff));
  if (!Number.isFinite(k)) return { k: Infinity, tied, smoothed: tail };
  const quantile = (probability: number): number => cutoff + (sigma * Math.expm1(-k * Math.log1p(-probability))) / k;
  return { k, tied, smoothed: tail.map((_, at) => top + Math.min(0, Math.log(quantile((at + 0.5) / length)))) };
}

/** Pareto-smoothed log weights, on the scale and in the order of the raw ones. */
export function smoothLogWeights(logWeights: Draws): Omit<ParetoTail, 'smoothed'> & { logWeights: Float64Array } {
  const count = logWeights.length;
  const result = Float64Array.from(logWeights);
  if (!Number.isFinite(rangeOf(result)[1])) return { k: Infinity, tied: false, logWeights: result };
  const sorter = new Sorter(count);
  sorter.sort(result);
  const { k, tied, smoothed } = fitParetoTail(sorter.sorted.subarray(-paretoTailLength(count) - 1), count);
  for (const [at, logWeight] of smoothed.entries()) result[sorter.order[count - smoothed.length + at]] = logWeight;
  return { k, tied, logWeights: result };
}
