/** The posterior's shape, as a factor L of its covariance L L', and how it is learned from warm-up points. */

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
 * Estimates the factor from points, given one after another. The estimate is made in the coordinates that the previous
 * factor whitens, and its correlations are shrunk there. So noise is damped, yet repeated windows can reach a
 * correlation of 0.99999, which shrinking toward a diagonal would forbid.
 */
export function refineFactor(previous: Factor, points: Float64Array): Factor {
  const { dense, dimension, entries } = previous;
  const count = points.length / dimension;
  if (count < 3) return previous;
  const whitened = whiten(previous, centred(points, dimension));
  const covariance = new Float64Array(entries.length);
  for (let start = 0; start < whitened.length; start += dimension) {
    for (let row = 0, entry = 0; row < dimension; row++) {
      const value = whitened[start + row] / (count - 1);
      for (let column = dense ? 0 : row; column <= row; column++)
        covariance[entry++] += value * whitened[start + column];
    }
  }
  if (!covariance.every(Number.isFinite)) return previous;
  if (!dense) {
    const scales = entries.map((scale, at) => scale * Math.sqrt(Math.max(covariance[at], MIN_VARIANCE_RATIO)));
    return { ...previous, entries: scales };
  }
  const kept = count / (count + dimension);
  for (let row = 0; row < dimension; row++) {
    for (let column = 0; column < row; column++) covariance[rowStart(row) + column] *= kept;
    covariance[rowStart(row) + row] = Math.max(covariance[rowStart(row) + row], MIN_VARIANCE_RATIO);
  }
  return { ...previous, entries: multiplyLower(entries, choleskyInPlace(covariance, dimension), dimension) };
}

function centred(points: Float64Array, dimension: number): Float64Array {
  const means = new Float64Array(dimension);
  for (let at = 0; at < points.length; at++) means[at % dimension] += points[at];
  return points.map((value, at) => value - (means[at % dimension] * dimension) / points.length);
}

/** Solves L w = x for each point, in place. */
function whiten({ dense, dimension, entries }: Factor, points: Float64Array): Float64Array {
  for (let start = 0; start < points.length; start += dimension) {
    for (let row = 0, entry = 0; row < dimension; row++) {
      let value = points[start + row];
      for (let column = dense ? 0 : row; column < row; column++) value -= entries[entry++] * points[start + column];
      points[start + row] = value / entries[entry++];
    }
  }
  return points;
}

/** The matrix is positive definite, because its off-diagonal entries were shrunk. */
function choleskyInPlace(packed: Float64Array, dimension: number): Float64Array {
  for (let row = 0; row < dimension; row++) {
    for (let column = 0; column <= row; column++) {
      let value = packed[rowStart(row) + column];
      for (let k = 0; k < column; k++) value -= packed[rowStart(row) + k] * packed[rowStart(column) + k];
      packed[rowStart(row) + column] = column === row ? Math.sqrt(value) : value / packed[rowStart(column) + column];
    }
  }
  return packed;
}

function multiplyLower(left: Float64Array, right: Float64Array, dimension: number): Float64Array {
  const product = new Float64Array(left.length);
  for (let row = 0; row < dimension; row++) {
    for (let k = 0; k <= row; k++) {
      const factor = left[rowStart(row) + k];
      for (let column = 0; column <= k; column++)
        product[rowStart(row) + column] += factor * right[rowStart(k) + column];
    }
  }
  return product;
}
