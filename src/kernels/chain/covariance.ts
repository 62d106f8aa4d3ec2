/** The posterior's shape, as a factor L of its covariance L L', and how it is learned from warm-up points. */

import { addMultiple, centre, cholesky, dot, gram, type Matrix, multiply } from '../../dense.ts';

/** The lower triangle row by row if dense, else the diagonal. */
export interface Factor {
  readonly dense: boolean;
  readonly dimension: number;
  readonly entries: Float64Array;
}

/** Where a row of a packed lower triangle starts. */
export const rowStart = (row: number): number => (row * (row + 1)) / 2;

export function diagonalFactor(scales: ArrayLike<number>, dense: boolean): Factor {
  const dimension = scales.length;
  const entries = new Float64Array(dense ? rowStart(dimension) : dimension);
  for (let row = 0; row < dimension; row++) entries[dense ? rowStart(row) + row : row] = scales[row];
  return { dense, dimension, entries };
}

/** A direction in which no chain moved shrinks by this much, rather than to nothing. */
const MIN_VARIANCE_RATIO = 1e-4;

/**
 * Estimates the factor from a row of values for each coordinate, which it uses up. The estimate is made in the coordinates that the previous
 * factor whitens, and its correlations are shrunk there. So noise is damped, yet repeated windows can reach a
 * correlation of 0.99999, which shrinking toward a diagonal would forbid.
 */
export function refineFactor(previous: Factor, points: Matrix): Factor {
  const { dense, dimension, entries } = previous;
  const count = points[0].length;
  if (count < 3) return previous;
  const factor = points.map((_, row) =>
    entries.subarray(dense ? rowStart(row) : row, dense ? rowStart(row + 1) : row + 1),
  );
  // Solving L w = x, in place.
  for (const [row, values] of points.entries()) {
    centre(values);
    const pivot = factor[row][factor[row].length - 1];
    for (let column = 0; dense && column < row; column++) addMultiple(values, -factor[row][column], points[column]);
    for (let at = 0; at < count; at++) values[at] /= pivot;
  }
  const variances = points.map((values) => Math.max(dot(values, values) / (count - 1), MIN_VARIANCE_RATIO));
  if (!variances.every(Number.isFinite)) return previous;
  if (!dense) return { ...previous, entries: entries.map((scale, at) => scale * Math.sqrt(variances[at])) };

  // Shrunk, the matrix is positive definite.
  const kept = count / (count + dimension);
  const covariance = gram(points).map((row, at) =>
    row.map((sum) => (sum * kept) / (count - 1)).with(at, variances[at]),
  );
  const product = multiply(factor, cholesky(covariance));
  return { ...previous, entries: Float64Array.from(product.flatMap((row, at) => [...row.subarray(0, at + 1)])) };
}
