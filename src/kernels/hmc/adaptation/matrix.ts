/** The little dense linear algebra that the host needs to learn a metric. */

import { cholesky, dot } from '../../../dense.ts';

/** Rows. A set of points is a matrix with a row for each. */
export type Matrix = Float64Array[];

/** Several times as fast as a typed array's own `map`, which V8 never inlines. */
function vectorOf(size: number, entry: (at: number) => number): Float64Array {
  const vector = new Float64Array(size);
  for (let at = 0; at < size; at++) vector[at] = entry(at);
  return vector;
}

export const square = (size: number, entry: (row: number, column: number) => number): Matrix =>
  Array.from({ length: size }, (_, row) => vectorOf(size, (column) => entry(row, column)));

export const diagonal = (entries: Float64Array): Matrix =>
  square(entries.length, (row, column) => (row === column ? entries[row] : 0));

export const diagonalOf = (matrix: Matrix): Float64Array => Float64Array.from(matrix, (row, at) => row[at]);

export const transpose = (matrix: Matrix): Matrix => square(matrix.length, (row, column) => matrix[column][row]);

export const apply = (matrix: Matrix, vector: Float64Array): Float64Array =>
  vectorOf(vector.length, (row) => dot(matrix[row], vector));

export function multiply(left: Matrix, right: Matrix): Matrix {
  const columns = transpose(right);
  return left.map((row) => apply(columns, row));
}

/** A S A'. */
export const congruent = (by: Matrix, symmetric: Matrix): Matrix => multiply(multiply(by, symmetric), transpose(by));

export function invertLower(lower: Matrix): Matrix {
  const columns = square(lower.length, () => 0);
  for (const [column, entries] of columns.entries()) {
    for (let row = column; row < lower.length; row++) {
      entries[row] = (Number(row === column) - dot(lower[row], entries)) / lower[row][row];
    }
  }
  return transpose(columns);
}

export function invert(symmetric: Matrix): Matrix {
  const columns = transpose(invertLower(cholesky(symmetric)));
  return columns.map((column) => apply(columns, column));
}

/** The X for which X G X = C, by the iteration of Denman and Beavers. Both must be positive definite. */
export function geometricRatio(covariance: Matrix, precision: Matrix): Matrix {
  const midpoint = (a: Matrix, b: Matrix): Matrix => square(a.length, (i, j) => (a[i][j] + b[i][j]) / 2);
  let [ratio, reciprocal] = [covariance, precision];
  // Each round halves an eigenvalue that is far too large, and convergence is quadratic at the end.
  for (let round = 0, change = 1; round < 60 && change > 1e-3; round++) {
    const next = midpoint(ratio, invert(reciprocal));
    reciprocal = midpoint(reciprocal, invert(ratio));
    change = Math.max(...next.map((row, at) => Math.abs(row[at] / ratio[at][at] - 1)));
    ratio = next;
  }
  return ratio;
}

/** Roughly, by power iteration. */
export function largestEigenvalue(symmetric: Matrix): number {
  let vector: Float64Array = Float64Array.from(symmetric, (_, at) => Math.sin(at + 1));
  for (let round = 0; round < 20; round++) {
    const length = Math.hypot(...vector);
    vector = apply(symmetric, vector).map((entry) => entry / length);
  }
  return Math.hypot(...vector);
}

export function means(points: Matrix): Float64Array {
  const sums = new Float64Array(points[0].length);
  for (const point of points) for (let at = 0; at < sums.length; at++) sums[at] += point[at];
  return sums.map((sum) => sum / points.length);
}

export function variances(points: Matrix): Float64Array {
  const centre = means(points);
  const sums = new Float64Array(centre.length);
  for (const point of points) for (let at = 0; at < sums.length; at++) sums[at] += (point[at] - centre[at]) ** 2;
  return sums.map((sum) => sum / points.length);
}

export function covariance(points: Matrix): Matrix {
  const centre = means(points);
  const columns = Array.from(centre, (mean, at) => {
    const column = new Float64Array(points.length);
    for (let row = 0; row < column.length; row++) column[row] = points[row][at] - mean;
    return column;
  });
  const lower = square(centre.length, (i, j) => (j <= i ? dot(columns[i], columns[j]) / points.length : 0));
  return square(centre.length, (i, j) => lower[Math.max(i, j)][Math.min(i, j)]);
}
