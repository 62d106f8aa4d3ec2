/** Replaces draws by the normal scores of their ranks (Vehtari et al. 2021), given one sort of them. */

import { normalQuantile } from './normal-quantile.ts';

/** Scores for samples of one size, each worked out when first needed. Ties share the score of their mean rank. */
export class NormalScores {
  /** The lower half, first for whole ranks and then for the half ranks that ties give. Zero is "not yet known". */
  private readonly known: Float64Array;
  private readonly half: number;

  constructor(readonly size: number) {
    this.half = (size >> 1) + 1;
    this.known = new Float64Array(2 * this.half);
  }

  /** The score of each value of a sorted sample. */
  ofSorted(sorted: Float64Array, scores: Float64Array): void {
    const { size } = this;
    for (let start = 0, end = 1; start < size; start = end++) {
      while (end < size && sorted[end] === sorted[start]) end++;
      const score = this.ofTies(start, end);
      for (let at = start; at < end; at++) scores[at] = score;
    }
  }

  /** The same for distances from `center`. They fall and then rise along a sorted array, so a merge ranks them. */
  ofFolded(sorted: Float64Array, center: number, scores: Float64Array): void {
    let left = 0;
    let right = this.size - 1;
    while (left <= right) {
      const distance = Math.max(center - sorted[left], sorted[right] - center);
      const firstLeft = left;
      const firstRight = right;
      while (left <= right && center - sorted[left] === distance) left++;
      while (left <= right && sorted[right] - center === distance) right--;
      const score = this.ofTies(right - left + 1, firstRight - firstLeft + 1);
      for (let at = firstLeft; at < left; at++) scores[at] = score;
      for (let at = firstRight; at > right; at--) scores[at] = score;
    }
  }

  /** The score of the values at [start, end) of the sorted sample, with Blom's offset of 3/8. */
  private ofTies(start: number, end: number): number {
    const twiceRank = start + end + 1;
    const mirrored = Math.min(twiceRank, 2 * (this.size + 1) - twiceRank);
    const slot = (mirrored >> 1) - 1 + (mirrored & 1) * this.half;
    if (this.known[slot] === 0) this.known[slot] = normalQuantile((mirrored / 2 - 3 / 8) / (this.size + 1 / 4));
    return mirrored === twiceRank ? this.known[slot] : -this.known[slot];
  }
}
