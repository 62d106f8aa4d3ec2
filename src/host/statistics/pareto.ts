/** The Pareto k of importance weights, which says whether a few of them dominate (Vehtari et al. 2024). */

import type { Draws } from './moments.ts';
import { weightsFromLogs } from './weights.ts';

const MIN_TAIL = 5;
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

/** A generalised Pareto distribution. */
interface ParetoTail {
  readonly k: number;
  readonly sigma: number;
}

const NO_TAIL: ParetoTail = { k: Infinity, sigma: NaN };

/** Zhang and Stephens' (2009) posterior mean over a grid, for exceedances in rising order. */
function fitGeneralizedPareto(exceedances: Float64Array): ParetoTail {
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
  if (!profile.every(Number.isFinite)) return NO_TAIL;
  const posterior = weightsFromLogs(profile);
  const theta = grid.reduce((sum, value, point) => sum + value * posterior[point], 0);
  const shape = shapeAt(theta);
  return { k: (shape * count + 0.5 * PRIOR_OBSERVATIONS) / (count + PRIOR_OBSERVATIONS), sigma: -shape / theta };
}

/**
 * `largest` holds, in any order, at least the M + 1 largest log weights of a sample of `count`. As in R's `loo`, k is
 * infinite if no tail can be fitted: too few weights, or too many of them tied. The largest weight is the unit of sigma.
 */
export function paretoTailOf(largest: Draws, count: number): ParetoTail {
  const length = paretoTailLength(count);
  const sorted = Float64Array.from(largest).sort();
  if (length < MIN_TAIL || sorted.length <= length) return NO_TAIL;
  const tail = sorted.slice(-length);
  const top = tail[length - 1];
  if (tail[0] === top) return NO_TAIL;
  const cutoff = Math.exp(sorted[sorted.length - length - 1] - top);
  const fitted = fitGeneralizedPareto(tail.map((logWeight) => Math.exp(logWeight - top) - cutoff));
  return Number.isFinite(fitted.k) ? fitted : NO_TAIL;
}

export const paretoKOf = (largest: Draws, count: number): number => paretoTailOf(largest, count).k;
