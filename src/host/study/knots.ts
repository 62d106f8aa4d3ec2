/** Reads quantiles off a few known points of a cdf. */

import { normalQuantile } from '../statistics/normal-quantile.ts';

/** In normal sds. The slope to a knot that is nearer than this is mostly noise. */
const MIN_GAP = 0.3;

/** Values, each with the normal score of the share of draws that lie before it. One set serves each scalar in turn. */
export class Knots {
  private readonly values: Float64Array;
  private readonly scores: Float64Array;
  /** The same counts come up for scalar after scalar. */
  private readonly scoresOfCounts = new Map<number, number>();
  private size = 0;

  constructor(
    room: number,
    readonly draws: number,
  ) {
    this.values = new Float64Array(room);
    this.scores = new Float64Array(room);
  }

  /** Starts afresh. No knot that is added may lie beyond these. */
  span(least: number, most: number): void {
    this.size = 0;
    this.add(least, 0);
    this.add(most, this.draws);
  }

  add(value: number, drawsBefore: number): void {
    const { values, scores } = this;
    const score = this.scoreOf(drawsBefore);
    let at = this.size++;
    for (; at > 0 && (values[at - 1] > value || (values[at - 1] === value && scores[at - 1] > score)); at--) {
      values[at] = values[at - 1];
      scores[at] = scores[at - 1];
    }
    values[at] = value;
    scores[at] = score;
  }

  /**
   * On a normal probability plot, it follows the hyperbola through the knot on each side and the next nearest. That is
   * straight for a normal posterior, bends with a skewed one, and is not carried off by the farthest draw of a heavy tail.
   */
  quantile(probability: number): number {
    const { values, scores } = this;
    const score = this.scoreOf(0.5 + probability * (this.draws - 1));
    let high = 1;
    while (scores[high] < score) high++;
    const low = high - 1;
    if (values[low] === values[high]) return values[low];
    const share = (score - scores[low]) / (scores[high] - scores[low]) || 0;
    const third = this.nearestApart(low, high, score);
    const lowWeight = (1 - share) * this.slope(high, third);
    const highWeight = share * this.slope(low, third);
    const sum = lowWeight + highWeight;
    return (lowWeight / sum) * values[low] + (highWeight / sum) * values[high];
  }

  private scoreOf(drawsBefore: number): number {
    let score = this.scoresOfCounts.get(drawsBefore);
    if (score === undefined) {
      score = normalQuantile(Math.min(Math.max(drawsBefore, 0.5), this.draws - 0.5) / this.draws);
      this.scoresOfCounts.set(drawsBefore, score);
    }
    return score;
  }

  /** Of the knots well outside a pair, the one nearest to a score; -1 if there is none. */
  private nearestApart(low: number, high: number, score: number): number {
    const { values, scores } = this;
    let nearest = -1;
    let distance = Infinity;
    const below = scores[low] - MIN_GAP;
    const above = scores[high] + MIN_GAP;
    for (let knot = 0; knot < this.size; knot++) {
      const own = scores[knot];
      const isApart = own < below ? values[knot] < values[low] : own > above && values[knot] > values[high];
      if (!isApart || Math.abs(own - score) >= distance) continue;
      nearest = knot;
      distance = Math.abs(own - score);
    }
    return nearest;
  }

  /** Without a third knot, equal slopes give a straight line. */
  private slope(from: number, to: number): number {
    return to < 0 ? 1 : (this.values[to] - this.values[from]) / (this.scores[to] - this.scores[from]);
  }
}
