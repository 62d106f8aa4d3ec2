/** Reads a quantile off a few known points of a cdf. */

import { normalQuantile } from '../statistics/normal-quantile.ts';

/** A value, and how many draws lie before it. */
export type Knot = readonly [value: number, count: number];

/** In normal sds. The slope to a knot that is nearer than this is mostly noise. */
const MIN_GAP = 0.3;

/**
 * The knots must include the least and the greatest draw, and none beyond. On a normal probability plot, it follows the
 * hyperbola through the knot on each side and the next nearest. That is a straight line for a normal posterior, bends
 * with a skewed one, and is not carried off by the farthest draw of a heavy tail.
 */
export function quantileOfKnots(sorted: readonly Knot[], total: number, probability: number): number {
  const scoreOf = (count: number): number => normalQuantile(Math.min(Math.max(count, 0.5), total - 0.5) / total);
  const target = 0.5 + probability * (total - 1);
  const after = sorted.findIndex((knot) => knot[1] >= target);
  const [low, high] = [sorted[after - 1][0], sorted[after][0]];
  if (low === high) return low;
  const [score, lowScore, highScore] = [scoreOf(target), scoreOf(sorted[after - 1][1]), scoreOf(sorted[after][1])];
  const share = (score - lowScore) / (highScore - lowScore) || 0;

  const candidates = [
    sorted.findLast(([value, count]) => value < low && scoreOf(count) < lowScore - MIN_GAP),
    sorted.find(([value, count]) => value > high && scoreOf(count) > highScore + MIN_GAP),
  ].filter((knot) => knot !== undefined);
  const distanceOf = (knot: Knot): number => Math.abs(scoreOf(knot[1]) - score);
  const [third] = candidates.sort((first, second) => distanceOf(first) - distanceOf(second));
  const slopeTo = (value: number, at: number): number => (third ? (third[0] - value) / (scoreOf(third[1]) - at) : 1);
  const [lowWeight, highWeight] = [(1 - share) * slopeTo(high, highScore), share * slopeTo(low, lowScore)];
  const sum = lowWeight + highWeight;
  return (lowWeight / sum) * low + (highWeight / sum) * high;
}
