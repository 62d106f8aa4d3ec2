/** The normal scores of ranks (Vehtari et al. 2021), of draws and of their distances from the median, given one sort. */

import { normalQuantile } from './normal-quantile.ts';
import type { Sorted } from './sort.ts';

/** Scores for samples of one size. Ties share the score of their mean rank. */
export class NormalScores {
  private readonly untied: Float64Array;

  constructor(readonly size: number) {
    this.untied = new Float64Array(size);
    for (let low = 0, high = size - 1; low <= high; low++, high--) {
      this.untied[low] = this.ofRank(low + 1);
      this.untied[high] = -this.untied[low];
    }
  }

  /** Overwrites each value of a sorted sample with its score. */
  replace(sorted: Float64Array): void {
    const { size, untied } = this;
    for (let at = 0; at < size; at++) {
      if (at + 1 < size && sorted[at + 1] === sorted[at]) at = this.replaceTies(sorted, at);
      else sorted[at] = untied[at];
    }
  }

  /** Returns the place of the last of them. */
  private replaceTies(sorted: Float64Array, first: number): number {
    let last = first + 1;
    while (last + 1 < this.size && sorted[last + 1] === sorted[first]) last++;
    const score = (first + last) & 1 ? this.ofRank((first + last) / 2 + 1) : this.untied[(first + last) >> 1];
    for (let at = first; at <= last; at++) sorted[at] = score;
    return last;
  }

  /** With Blom's offset of 3/8. The upper half mirrors the lower, whose small probabilities keep their digits. */
  private ofRank(rank: number): number {
    const mirrored = Math.min(rank, this.size + 1 - rank);
    return (mirrored === rank ? 1 : -1) * normalQuantile((mirrored - 3 / 8) / (this.size + 1 / 4));
  }
}

/** Sorts the first `count` values by their distance from `center`. It falls and then rises, so a merge will do. */
export function fold({ sorted, order }: Sorted, count: number, center: number, into: Sorted): void {
  const { sorted: distances, order: positions } = into;
  for (let left = 0, right = count - 1; left <= right; ) {
    // Which side is farther is a toss of a coin, so arithmetic is quicker than a branch.
    const isLeft = +(center - sorted[left] > sorted[right] - center);
    const farthest = right - isLeft * (right - left);
    distances[right - left] = Math.abs(sorted[farthest] - center);
    positions[right - left] = order[farthest];
    left += isLeft;
    right -= 1 - isLeft;
  }
}

/** Puts the first `count` values back where they came from. The loop is bare so that its cache misses overlap. */
export function unsort({ sorted, order }: Sorted, count: number, into: Float64Array): void {
  for (let at = 0; at < count; at++) into[order[at]] = sorted[at];
}
