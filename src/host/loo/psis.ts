/** Leaves one observation out by Pareto-smoothed importance sampling (Vehtari, Gelman and Gabry 2017). */

import { type Draws, paretoTailLength, paretoTailOf, rangeOf } from '../statistics/index.ts';

interface LeftOut {
  /** The log predictive density of the observation given the others, and given all. */
  readonly elpd: number;
  readonly lpd: number;
  readonly paretoK: number;
}

/** Enough that the last bin which is needed holds few values beyond those wanted. */
const BINS = 1024;

/** The `count` least values, in rising order. A histogram finds them, so that little else is sorted. */
function leastOf(values: Draws, count: number, least: number, most: number): Float64Array {
  const scale = (BINS - 1) / (most - least);
  const sizes = new Int32Array(BINS);
  for (let at = 0; at < values.length; at++) sizes[((values[at] - least) * scale) | 0]++;
  let [bins, total] = [0, 0];
  while (total < count && bins < BINS) total += sizes[bins++];
  const kept = new Float64Array(total);
  for (let at = 0, filled = 0; filled < total; at++) {
    if ((((values[at] - least) * scale) | 0) < bins) kept[filled++] = values[at];
  }
  return kept.sort().subarray(0, count);
}

/** A draw's weight is one over its likelihood. The tail is as long as for independent draws: R's `r_eff` is 1. */
export function leaveOut(logLikelihood: Draws): LeftOut {
  const count = logLikelihood.length;
  const [least, most] = rangeOf(logLikelihood);
  if (!Number.isFinite(most - least)) return { elpd: least, lpd: NaN, paretoK: Infinity };
  // The observation says nothing about the parameters, so leaving it out changes nothing.
  if (least === most) return { elpd: least, lpd: least, paretoK: -Infinity };

  // Both are scaled to a largest of 1.
  let [weights, likelihoods] = [0, 0];
  const product = Math.exp(least - most);
  for (let draw = 0; draw < count; draw++) {
    const weight = Math.exp(least - logLikelihood[draw]);
    weights += weight;
    likelihoods += product > 1e-300 ? product / weight : Math.exp(logLikelihood[draw] - most);
  }

  const length = paretoTailLength(count);
  const largest = leastOf(logLikelihood, length + 1, least, most)
    .map((value) => least - value)
    .reverse();
  const { k, sigma } = paretoTailOf(largest, count);
  const cutoff = Math.exp(largest[0]);
  // A raw weight times its likelihood is the same at every draw. These are the logs of what smoothing multiplies that by.
  const changes = largest.subarray(1).map((raw, rank) => {
    if (!Number.isFinite(k)) return 0;
    const quantile = (sigma * Math.expm1(-k * Math.log1p(-(rank + 0.5) / length))) / k;
    const smoothed = Math.min(cutoff + quantile, 1);
    weights += smoothed - Math.exp(raw);
    return Math.log(smoothed) - raw;
  });
  const shift = Math.max(0, rangeOf(changes)[1]);
  const weighted = changes.reduce(
    (sum, change) => sum + Math.exp(change - shift),
    (count - changes.length) * Math.exp(-shift),
  );
  return { elpd: least + shift + Math.log(weighted / weights), lpd: most + Math.log(likelihoods / count), paretoK: k };
}
