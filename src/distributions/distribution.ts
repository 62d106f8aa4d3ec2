/** What a distribution offers. Everything here emits kernel IR, and is total: `inside` says whether it means anything. */

import { allOf, type Operand, type Value } from '../ir/index.ts';
import type { Matrix, Vector } from '../ir/linear-algebra.ts';
import type { Random } from '../ir/random/index.ts';
import type { Constraint } from './constraints.ts';

/** Inclusive; a missing end is infinite. */
export interface Bounds {
  readonly lower?: Value;
  readonly upper?: Value;
}

export function isWithin(y: Value, { lower, upper }: Bounds): Value {
  return allOf([lower && y.ge(lower), upper && y.le(upper)].filter((condition) => condition !== undefined));
}

export interface Declaration {
  readonly name: string;
  readonly constraint: Constraint;
  /** A letter for each dimension. Sizes that have the same letter must be equal. */
  readonly sizes: readonly string[];
}

interface Common {
  /** Of the arguments, in Stan's order. */
  readonly declarations: readonly Declaration[];
  /** A discrete distribution draws i32s. */
  readonly discrete: boolean;
  /** Whether `draw` may be called. A density that does not integrate to one, such as Wiener's, has no draws. */
  readonly drawable: boolean;
  /** The forms with other arguments that go by the same name. */
  readonly variants?: readonly Distribution[];
}

export function cannotDraw(): never {
  throw new TypeError('this distribution is not drawable');
}

/** The arguments and the variate may be i32s or reals. */
export interface Univariate extends Common {
  readonly kind: 'univariate';
  /** The density repeats along the line, while draws and tails keep to one period. So draws cannot stand for a prior. */
  readonly periodic?: boolean;
  /** Whether the arguments are valid. */
  valid(args: readonly Value[]): Value;
  /** Whether the arguments are valid and `y` is in the support: a conjunction of small conditions. */
  inside(y: Value, args: readonly Value[]): Value;
  support(args: readonly Value[]): Bounds;
  /** With all constants, as plain algebra that can be read for conjugacy. */
  logDensity(y: Value, args: readonly Value[]): Value;
  draw(random: Random, args: readonly Value[]): Value;
  /** Stan's `_rng`, where that differs from `draw`. */
  rng?(random: Random, args: readonly Value[]): Value;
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

export function mapArgument(argument: Argument, change: (value: Value) => Value): Argument {
  if ('rows' in argument) return { ...argument, at: (row, column) => change(argument.at(row, column)) };
  return 'size' in argument
    ? { ...argument, at: (position: Operand) => change(argument.at(position)) }
    : change(argument);
}

/**
 * A distribution with a vector or a matrix among its variate and arguments. The caller checks that sizes agree, and
 * gives each `cov_matrix` and `corr_matrix` as its Cholesky factor, so that one factor serves an array of variates.
 */
export interface Multivariate<
  Variate extends Argument = Argument,
  Args extends readonly Argument[] = readonly Argument[],
> extends Common {
  readonly kind: 'multivariate';
  readonly variate: Declaration;
  /** What the arguments leave open for a draw: the constant size of the variate, or the sum of its counts. */
  readonly extent?: 'size' | 'trials';
  valid(args: Args): Value;
  inside(y: Variate, args: Args): Value;
  /** It may emit statements, as linear algebra does above `LARGEST_UNROLLED` dimensions. */
  logDensity(y: Variate, args: Args): Value;
  /** For a count that has cdfs. It may emit statements too. */
  logMassBetween?(args: Args, bounds: Bounds): Value;
  /** A matrix is drawn whole, and not as its factor. */
  draw(random: Random, args: Args, extent?: Value): Variate;
}

export type Distribution = Univariate | Multivariate;
