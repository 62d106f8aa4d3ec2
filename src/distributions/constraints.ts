/** What a distribution may demand of an argument or a variate, and the conditions that say whether it holds. */

import { abs, allOver, min, sumOver, type Value } from '../ir/index.ts';
import type { Matrix, Vector } from '../ir/linear-algebra.ts';
import { LARGEST_SHAPE } from '../ir/special/index.ts';

/** An `integer` or a `count` is left as it was given, where the others become reals. */
export const ON_SCALARS = {
  real: () => [],
  positive: (x) => [x.gt(0)],
  nonNegative: (x) => [x.ge(0)],
  probability: (x) => [x.ge(0), x.le(1)],
  /** Strictly between 0 and 1. */
  proportion: (x) => [x.gt(0), x.lt(1)],
  integer: () => [],
  count: (x) => [x.ge(0)],
} satisfies Record<string, (x: Value) => Value[]>;

export type ScalarConstraint = keyof typeof ON_SCALARS;

export const isWhole = (constraint: string): boolean => constraint === 'integer' || constraint === 'count';

/**
 * For a shape as whose growth the family nears a limit, which it has long reached by here. In f32 a larger exp(x)
 * saturates while its log is still taken to be x, and the two would no longer cancel.
 */
export const capped = (shape: Value): Value => min(shape, LARGEST_SHAPE);

/** Loose enough for a long sum in f32. */
const ROUNDING = 1e-4;

export const sumOf = ({ size, at }: Vector): Value => sumOver(0, size, at);

export const isAboutOne = (sum: Value): Value => abs(sum.sub(1)).le(ROUNDING);

const hasPositiveDiagonal = ({ rows, at }: Matrix): Value => allOver(0, rows, (k) => at(k, k).gt(0));

/** By Stan's names. A covariance or correlation matrix is given as its Cholesky factor. */
export const ON_STRUCTURES = {
  simplex: (vector: Vector) => allOver(0, vector.size, (k) => vector.at(k).ge(0)).and(isAboutOne(sumOf(vector))),
  ordered: ({ size, at }: Vector) => allOver(1, size, (k) => at(k.sub(1)).lt(at(k))),
  cov_matrix: hasPositiveDiagonal,
  corr_matrix: hasPositiveDiagonal,
  cholesky_factor_cov: hasPositiveDiagonal,
  cholesky_factor_corr: hasPositiveDiagonal,
} satisfies Record<string, (structure: never) => Value>;

export type Constraint = ScalarConstraint | keyof typeof ON_STRUCTURES;
