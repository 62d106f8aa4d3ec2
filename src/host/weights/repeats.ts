/** Resampled draws repeat. This file orders them, and works out what the repeats mean for a mean's error. */

import { type Draws, type ErrorOfMean, meanOf, momentsOf } from '../statistics/index.ts';

/** Fisher and Yates's shuffle, so that any stretch of the draws is itself a fair sample. */
export function shuffle<Values extends Float64Array | Uint32Array>(values: Values, uniform: () => number): Values {
  for (let at = values.length - 1; at > 0; at--) {
    const other = Math.floor(uniform() * (at + 1));
    const moved = values[at];
    values[at] = values[other];
    values[other] = moved;
  }
  return values;
}

/** Numbers the distinct indices, which must be in order, from 0. */
export function sourcesOf(sorted: Float64Array): Uint32Array {
  const sources = new Uint32Array(sorted.length);
  for (let at = 1; at < sorted.length; at++) sources[at] = sources[at - 1] + Number(sorted[at] !== sorted[at - 1]);
  return sources;
}

/**
 * What each of `count` sources adds to the error of the resampled mean. A source with weight w is drawn c times, and
 * c² averages (n w)² + n w, so the squares of these shares count the weights and the resampling at once.
 */
export function sharesOfError(values: Draws, sources: Uint32Array, count: number): Float64Array {
  const mean = meanOf(values);
  const shares = new Float64Array(count);
  for (let at = 0; at < values.length; at++) shares[sources[at]] += (values[at] - mean) / values.length;
  return shares;
}

/** For draws resampled from `count` independent sources, each of which was drawn. */
export function errorWithRepeats(sources: Uint32Array, count: number): ErrorOfMean {
  return (values) => {
    const squares = sharesOfError(values, sources, count).reduce((sum, share) => sum + share * share, 0);
    return Math.sqrt((squares * count) / (count - 1));
  };
}

export const independentError: ErrorOfMean = (values) => momentsOf(values).sd / Math.sqrt(values.length);
