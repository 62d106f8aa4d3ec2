/** Quantiles, intervals and histograms. */

import { type Draws, rangeOf } from './moments.ts';

export type Interval = [lower: number, upper: number];

/** R's default, type 7: linear between the order statistics. */
export function quantileOfSorted(sorted: Float64Array, probability: number): number {
  // Counting from 1 rounds as R does, which decides on which side of a quantile a draw falls.
  const rank = 1 + (sorted.length - 1) * probability;
  const below = sorted[Math.floor(rank) - 1];
  const above = sorted[Math.ceil(rank) - 1];
  const fraction = rank - Math.floor(rank);
  return above === below ? below : (1 - fraction) * below + fraction * above;
}

export function equalTailedInterval(sorted: Float64Array, mass: number): Interval {
  return [quantileOfSorted(sorted, (1 - mass) / 2), quantileOfSorted(sorted, (1 + mass) / 2)];
}

/** The shortest interval that holds at least this share of the draws. */
export function highestDensityInterval(sorted: Float64Array, mass: number): Interval {
  const span = Math.max(1, Math.ceil(mass * sorted.length - 1e-9)) - 1;
  let best = 0;
  for (let start = 1; start + span < sorted.length; start++) {
    if (sorted[start + span] - sorted[start] < sorted[best + span] - sorted[best]) best = start;
  }
  return [sorted[best], sorted[best + span]];
}

export interface Histogram {
  /** One more than there are bins. A bin holds its lower edge; the last holds both. */
  readonly edges: Float64Array;
  readonly counts: Float64Array;
}

export interface HistogramOptions {
  readonly bins?: number;
  /** Draws outside it are not counted. By default it covers every finite draw. */
  readonly range?: readonly [lower: number, upper: number];
}

const MAX_DEFAULT_BINS = 100;

/** By default integers get bins of a whole width, centred so that no integer lies on an edge. */
export function histogramOf(values: Draws, integer: boolean, options: HistogramOptions): Histogram {
  let [lower, upper] = options.range ?? rangeOf(values.filter(Number.isFinite));
  if (lower > upper) [lower, upper] = [0, 1];
  // Rice's rule.
  let bins = options.bins ?? Math.min(MAX_DEFAULT_BINS, Math.ceil(2 * Math.cbrt(values.length)));
  if ((integer || lower === upper) && !options.range) {
    const width = Math.ceil((upper - lower + 1) / (options.bins ?? MAX_DEFAULT_BINS));
    bins = options.bins ?? Math.ceil((upper - lower + 1) / width);
    [lower, upper] = [lower - 0.5, lower - 0.5 + bins * width];
  }
  const edges = Float64Array.from({ length: bins + 1 }, (_, edge) => lower + ((upper - lower) * edge) / bins);
  const counts = new Float64Array(bins);
  for (let at = 0; at < values.length; at++) {
    if (!(values[at] >= lower && values[at] <= upper)) continue;
    counts[Math.min(bins - 1, Math.floor(((values[at] - lower) * bins) / (upper - lower)))]++;
  }
  return { edges, counts };
}
