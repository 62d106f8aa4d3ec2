/**
 * Learns the posterior's shape from warm-up points and the gradients at them. Matching both covariances (Seyboldt,
 * Carlson and Carpenter's Fisher divergence, as in nutpie) is exact for a normal posterior, wherever the points lie.
 */

import { cholesky, dot } from '../../../dense.ts';
import {
  apply,
  congruent,
  covariance,
  diagonal,
  diagonalOf,
  geometricRatio,
  invert,
  invertLower,
  largestEigenvalue,
  type Matrix,
  multiply,
  square,
  transpose,
  variances,
} from './matrix.ts';

/** The inverse metric is M S² M', where S holds the scales. */
export interface MetricFactor {
  readonly scales: Float64Array;
  /** M: lower triangular, with ones on its diagonal. Absent for a diagonal metric. */
  readonly mixing?: Matrix;
}

export interface Sample {
  readonly positions: Matrix;
  /** The gradients times M'. */
  readonly forces: Matrix;
}

export interface MetricEstimate {
  readonly shape: MetricFactor;
  /** By how much the step size can grow with the new shape, for the same error in the energy. */
  readonly stepRatio: number;
}

const isPositive = (value: number): boolean => value > 0 && value < Infinity;
const sumOfSquares = (matrix: Matrix): number => matrix.reduce((sum, row) => sum + dot(row, row), 0);

/** A coordinate along which no chain moved, or the gradient never changed, keeps its scale. */
function diagonalScales(spreads: Float64Array, steepnesses: Float64Array, fallback: Float64Array): Float64Array {
  return fallback.map((previous, at) => {
    const scale = (spreads[at] / steepnesses[at]) ** 0.25;
    // Where the log density is nearly linear the ratio says little, so it may not outgrow the points by much.
    return isPositive(scale) ? Math.min(scale, Math.max(previous, 4 * Math.sqrt(spreads[at]))) : previous;
  });
}

export function estimateDiagonal({ scales: previous }: MetricFactor, { positions, forces }: Sample): MetricEstimate {
  const steepnesses = variances(forces);
  const scales = diagonalScales(variances(positions), steepnesses, previous);
  const stiffness = (of: Float64Array): number => sumOfSquares([of.map((scale, at) => scale ** 2 * steepnesses[at])]);
  return { shape: { scales }, stepRatio: (stiffness(previous) / stiffness(scales)) ** 0.25 };
}

/** Damps the noise in correlations. It is done in whitened coordinates, so that 0.99999 can still be reached. */
function shrunk(matrix: Matrix, count: number): Matrix {
  const kept = 1 / (1 + ((4 * matrix.length) / count) ** 2 + 1e-6);
  return square(matrix.length, (row, column) => matrix[row][column] * (row === column ? 1 : kept));
}

/** `premium` is how much faster a dense metric must mix than a diagonal one, to be worth its cost. */
export function estimateDense(previous: MetricFactor, sample: Sample, premium: number): MetricEstimate {
  const { scales, mixing = diagonal(scales.map(() => 1)) } = previous;
  const factor = multiply(mixing, diagonal(scales));
  const whitening = invertLower(factor);
  const count = sample.positions.length;
  const spread = shrunk(covariance(sample.positions.map((position) => apply(whitening, position))), count);
  const steepness = shrunk(covariance(sample.forces.map((force) => force.map((f, at) => f * scales[at]))), count);
  const dense = multiply(factor, cholesky(geometricRatio(spread, steepness)));
  if (!dense.every((row, at) => row.every(Number.isFinite) && row[at] > 0)) {
    return previous.mixing ? { shape: previous, stepRatio: 1 } : estimateDiagonal(previous, sample);
  }

  // The error in the energy goes as the fourth power of the step times the squared curvatures.
  const stiffness = (of: Matrix): number =>
    sumOfSquares(congruent(transpose(multiply(whitening, of)), steepness)) ** 0.25;
  const posterior = multiply(dense, transpose(dense));
  const precision = congruent(transpose(whitening), invert(congruent(whitening, posterior)));
  const plain = diagonalOf(posterior).map((variance, at) => (variance / precision[at][at]) ** 0.25);
  const widest = Math.sqrt(largestEigenvalue(congruent(diagonal(plain.map((scale) => 1 / scale)), posterior)));
  const [before, ifPlain, ifDense] = [factor, diagonal(plain), dense].map(stiffness);
  if (widest * ifPlain < premium * ifDense) return { shape: { scales: plain }, stepRatio: before / ifPlain };
  const pivots = diagonalOf(dense);
  const unit = square(pivots.length, (row, column) => dense[row][column] / pivots[column]);
  return { shape: { scales: pivots, mixing: unit }, stepRatio: before / ifDense };
}
