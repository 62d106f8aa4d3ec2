/** What a distribution offers. Everything here emits kernel IR, and is total: `inside` says whether it means anything. */

import { allOf, type Value } from '../ir/index.ts';
import type { Matrix, Vector } from '../ir/linear-algebra.ts';
import type { Random } from '../ir/random/index.ts';

/** Inclusive; a missing end is infinite. */
export interface Bounds {
  readonly lower?: Value;
  readonly upper?: Value;
}

export function isWithin(y: Value, { lower, upper }: Bounds): Value {
  return allOf([lower && y.ge(lower), upper && y.le(upper)].filter((condition) => condition !== undefined));
}

/** Arguments are in Stan's order. They and the variate may be i32s or reals. */
export interface Univariate {
  readonly kind: 'univariate';
  readonly argumentNames: readonly string[];
  /** A discrete distribution draws i32s. */
  readonly discrete: boolean;
  /** Whether the arguments are valid. */
  valid(args: readonly Value[]): Value;
  /** Whether the arguments are valid and `y` is in the support: a conjunction of small conditions. */
  inside(y: Value, args: readonly Value[]): Value;
  support(args: readonly Value[]): Bounds;
  /** With all constants, as plain algebra that can be read for conjugacy. */
  logDensity(y: Value, args: readonly Value[]): Value;
  draw(random: Random, args: readonly Value[]): Value;
  /** The log of P(Y ≤ y), for any y. */
  logCdf(y: Value, args: readonly Value[]): Value;
  /** The log of P(Y > y), for any y. */
  logCcdf(y: Value, args: readonly Value[]): Value;
  /** The diagonal of the Fisher information of one observation; undefined for an argument that has no closed form. */
  information?(args: readonly Value[]): readonly (Value | undefined)[];
  /** A method of its own for `drawBetween`, which is the function to call. */
  drawTruncated?(random: Random, args: readonly Value[], bounds: Bounds): Value;
  /** The point about which the density is symmetric. */
  centre?(args: readonly Value[]): Value;
}

export type Argument = Value | Vector | Matrix;
type Rank = 'scalar' | 'vector' | 'matrix';

/** A distribution with a vector or a matrix among its variate and arguments. The caller checks that sizes agree. */
export interface Multivariate<
  Variate extends Argument = Argument,
  Args extends readonly Argument[] = readonly Argument[],
> {
  readonly kind: 'multivariate';
  readonly argumentNames: readonly string[];
  readonly argumentRanks: readonly Rank[];
  readonly variateRank: Rank;
  readonly discrete: boolean;
  valid(args: Args): Value;
  inside(y: Variate, args: Args): Value;
  /** Pure, except that the multivariate normal emits statements above `LARGEST_UNROLLED` dimensions. */
  logDensity(y: Variate, args: Args): Value;
  /** `extent` is what the arguments leave open: the trials of a multinomial, or the constant size of an LKJ matrix. */
  draw(random: Random, args: Args, extent?: Value): Variate;
}

export type Distribution = Univariate | Multivariate;
