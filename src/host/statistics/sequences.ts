/** Stretches of draws that are compared with one another: whole chains, or their halves. */

import { dot, vectorOf } from '../../dense.ts';
import { type Draws, meanOf, squaresAbout, varianceOf } from './moments.ts';
import type { Sorted } from './sort.ts';

export interface Sequences {
  readonly starts: readonly number[];
  readonly length: number;
}

/** `count` sequences of this length, which start as evenly as whole numbers can. */
function evenlySpaced(total: number, count: number, length: number): Sequences {
  const starts: number[] = [];
  for (let at = 0; at < count; at++) starts.push(Math.ceil((at * total) / count));
  return { starts, length };
}

export const wholeChains = (total: number, chains: number): Sequences => evenlySpaced(total, chains, total / chains);

/** The middle draw of a chain of odd length belongs to neither half. */
export const splitChains = (total: number, chains: number): Sequences =>
  evenlySpaced(total, 2 * chains, (total / chains) >> 1);

export interface Spread {
  /** The mean of the sequences' variances. */
  readonly within: number;
  /** The variance of their means. */
  readonly between: number;
}

export function meansOf(values: Draws, { starts, length }: Sequences): Float64Array {
  return vectorOf(starts.length, (sequence) => meanOf(values, starts[sequence], length));
}

export function spreadOf(values: Draws, sequences: Sequences, means = meansOf(values, sequences)): Spread {
  const { starts, length } = sequences;
  let squares = 0;
  for (let at = 0; at < starts.length; at++) squares += squaresAbout(values, means[at], starts[at], length);
  return { within: squares / (starts.length * (length - 1)), between: varianceOf(means) };
}

/** The spread of split chains from their values in any order, which must be of order 1, as normal scores are. */
export function spreadOfShuffled({ sorted, order }: Sorted, halves: Sequences, chainLength: number): Spread {
  const { starts, length } = halves;
  const sums = new Float64Array(starts.length);
  const squares = addByHalf(sorted, order, starts.length * length, 2 / chainLength, sums);
  const within = Math.max(0, squares - dot(sums, sums) / length) / (starts.length * (length - 1));
  return { within, between: varianceOf(sums) / length ** 2 };
}

/** Adds each value to the sum of its half of a chain, and returns the sum of their squares. */
function addByHalf(
  values: Float64Array,
  order: Int32Array,
  count: number,
  perDraw: number,
  sums: Float64Array,
): number {
  let squares = 0;
  for (let at = 0; at < count; at++) {
    sums[((order[at] + 0.5) * perDraw) | 0] += values[at];
    squares += values[at] * values[at];
  }
  return squares;
}

/** Gelman and Rubin's ratio. It is NaN for constant draws, and infinite for sequences stuck at different values. */
export function scaleReduction({ within, between }: Spread, length: number): number {
  return Math.sqrt(between / within + (length - 1) / length);
}
