/**
 * The series that is 1 where a draw lies in a tail, and 0 elsewhere. It is held as the places of its ones, which are
 * few, so its autocovariances come from counting pairs of them.
 */

import { type Draws, varianceOf } from './moments.ts';
import type { Sequences, Spread } from './sequences.ts';

/** With one draw in twenty in the tail, the pairs this close are about as many as the ones. */
const FIRST_LAGS = 32;

export class TailEvents {
  readonly spread: Spread;
  /** For each sequence, the places of its ones. */
  private readonly places: Int32Array[] = [];
  private sums: Float64Array = new Float64Array(0);

  /** The lower tail includes its threshold, and the upper does not. `room` is as long as the draws, and is overwritten. */
  constructor(
    draws: Draws,
    private readonly sequences: Sequences,
    threshold: number,
    tail: 'lower' | 'upper',
    room: Int32Array,
  ) {
    const { starts, length } = sequences;
    const means = new Float64Array(starts.length);
    let variances = 0;
    for (const [sequence, start] of starts.entries()) {
      const places = findPlaces(draws, start, threshold, tail === 'lower', room.subarray(start, start + length));
      this.places.push(places);
      means[sequence] = places.length / length;
      variances += (places.length * (1 - means[sequence])) / (length - 1);
    }
    this.spread = { means, within: variances / starts.length, between: varianceOf(means) };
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
    const [sums, nearEnds] = [new Float64Array(lags), new Float64Array(lags)];
    let squaredMeans = 0;
    for (const places of this.places) {
      squaredMeans += (places.length / length) ** 2;
      countPairs(places, length, sums, nearEnds);
    }
    for (let lag = 0, ends = 0; lag < lags; ends += nearEnds[lag++]) sums[lag] += ends - (length + lag) * squaredMeans;
    return sums;
  }
}

function findPlaces(draws: Draws, start: number, threshold: number, lower: boolean, room: Int32Array): Int32Array {
  let count = 0;
  for (let at = 0; at < room.length; at++) if (draws[start + at] <= threshold === lower) room[count++] = at;
  return room.subarray(0, count);
}

function countPairs(places: Int32Array, length: number, pairs: Float64Array, nearEnds: Float64Array): void {
  const mean = places.length / length;
  for (let first = 0; first < places.length; first++) {
    const place = places[first];
    for (let second = first; second < places.length && places[second] - place < pairs.length; second++) {
      pairs[places[second] - place]++;
    }
    if (place < nearEnds.length) nearEnds[place] += mean;
    if (length - 1 - place < nearEnds.length) nearEnds[length - 1 - place] += mean;
  }
}
