/**
 * The series that is 1 where a draw lies in a tail, and 0 elsewhere. It is held as the places of its ones, which are
 * few, so its autocovariances come from counting pairs of them.
 */

import { varianceOf } from './moments.ts';
import type { Sequences, Spread } from './sequences.ts';

/** With one draw in twenty in the tail, the pairs this close are about as many as the ones. */
const FIRST_LAGS = 32;

export class TailEvents {
  readonly spread: Spread;
  /** The ones of sequence i are at `places[bounds[i]]` up to `places[bounds[i + 1]]`, counted from its start. */
  private readonly bounds: Int32Array;
  private sums: Float64Array = new Float64Array(0);

  /** The lower tail includes its threshold, and the upper does not. `places` is room as long as the draws. */
  constructor(
    draws: Float64Array,
    readonly sequences: Sequences,
    threshold: number,
    tail: 'lower' | 'upper',
    private readonly places: Int32Array,
  ) {
    const { starts, length } = sequences;
    const bounds = new Int32Array(starts.length + 1);
    const means = new Float64Array(starts.length);
    let variances = 0;
    for (let at = 0; at < starts.length; at++) {
      bounds[at + 1] = findPlaces(draws, starts[at], length, threshold, tail === 'upper' ? 1 : 0, places, bounds[at]);
      means[at] = (bounds[at + 1] - bounds[at]) / length;
      variances += (length * means[at] * (1 - means[at])) / (length - 1);
    }
    this.bounds = bounds;
    this.spread = { within: variances / starts.length, between: varianceOf(means) };
  }

  /** As `Autocovariance` gives it. */
  at(lag: number): number {
    const { starts, length } = this.sequences;
    if (lag >= this.sums.length) this.sums = this.centredProducts(Math.min(Math.max(4 * lag, FIRST_LAGS), length));
    return this.sums[lag] / (starts.length * length);
  }

  /**
   * With k ones among n and a mean m, the products at lag l add up to the pairs of ones that far apart, less (n + l) m²,
   * plus m for each one among the first l places and among the last l.
   */
  private centredProducts(lags: number): Float64Array {
    const { length } = this.sequences;
    const { bounds } = this;
    const [sums, nearEnds] = [new Float64Array(lags), new Float64Array(lags)];
    let squaredMeans = 0;
    for (let at = 1; at < bounds.length; at++) {
      squaredMeans += ((bounds[at] - bounds[at - 1]) / length) ** 2;
      countPairs(this.places, bounds[at - 1], bounds[at], length, sums, nearEnds);
    }
    for (let lag = 0, ends = 0; lag < lags; ends += nearEnds[lag++]) sums[lag] += ends - (length + lag) * squaredMeans;
    return sums;
  }
}

/** Adds to the `count` places found so far, and returns their new count. A branch here would often be mispredicted. */
function findPlaces(
  draws: Float64Array,
  start: number,
  length: number,
  threshold: number,
  isUpper: number,
  places: Int32Array,
  count: number,
): number {
  let next = count;
  for (let at = 0; at < length; at++) {
    places[next] = at;
    next += +(draws[start + at] <= threshold) ^ isUpper;
  }
  return next;
}

function countPairs(
  places: Int32Array,
  from: number,
  to: number,
  length: number,
  pairs: Float64Array,
  nearEnds: Float64Array,
): void {
  const mean = (to - from) / length;
  for (let first = from; first < to; first++) {
    const place = places[first];
    for (let second = first; second < to && places[second] - place < pairs.length; second++) {
      pairs[places[second] - place]++;
    }
    if (place < nearEnds.length) nearEnds[place] += mean;
    if (length - 1 - place < nearEnds.length) nearEnds[length - 1 - place] += mean;
  }
}
