/** Stretches of draws that are compared with one another: whole chains, or their halves. */

import { type Draws, meanOf, squaresAbout, varianceOf } from './moments.ts';

export interface Sequences {
  readonly starts: readonly number[];
  readonly length: number;
}

export function wholeChains(total: number, chains: number): Sequences {
  const length = total / chains;
  return { starts: Array.from({ length: chains }, (_, chain) => chain * length), length };
}

/** The middle draw of a chain of odd length belongs to neither half. */
export function splitChains(total: number, chains: number): Sequences {
  const whole = wholeChains(total, chains);
  const length = whole.length >> 1;
  return { starts: whole.starts.flatMap((start) => [start, start + whole.length - length]), length };
}

export interface Spread {
  readonly means: Float64Array;
  /** The mean of the sequences' variances. */
  readonly within: number;
  /** The variance of their means. */
  readonly between: number;
}

export function spreadOf(values: Draws, { starts, length }: Sequences): Spread {
  const means = new Float64Array(starts.length);
  let squares = 0;
  for (const [sequence, start] of starts.entries()) {
    means[sequence] = meanOf(values, start, length);
    squares += squaresAbout(values, means[sequence], start, length);
  }
  return { means, within: squares / (starts.length * (length - 1)), between: varianceOf(means) };
}

/** Gelman and Rubin's ratio. It is NaN for constant draws, and infinite for sequences stuck at different values. */
export function scaleReduction({ within, between }: Omit<Spread, 'means'>, length: number): number {
  return Math.sqrt(between / within + (length - 1) / length);
}
