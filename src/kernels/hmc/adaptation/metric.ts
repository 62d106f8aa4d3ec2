/**
 * Estimates a low-rank plus diagonal metric from warm-up points and the gradients at them. It minimises the Fisher
 * divergence from a standard normal, as nutpie does, which is exact for a normal posterior wherever the points lie.
 */

import {
  addMultiple,
  cholesky,
  dot,
  dots,
  type Eigensystem,
  eigensystem,
  gram,
  type Matrix,
  multiply,
  orthonormal,
  transpose,
  vectorOf,
} from '../../../dense.ts';

/** The L of `Metric`. */
export interface MetricFactor {
  readonly scales: Float64Array;
  /** Orthonormal. */
  readonly directions: Matrix;
  /** The variance along each direction, in the units of the scales. */
  readonly variances: readonly number[];
}

/** A row for each coordinate, centred, with an entry for each point. */
interface Sample {
  readonly positions: Matrix;
  readonly gradients: Matrix;
}

/** In operations. */
export interface Costs {
  readonly step: number;
  /** What each direction of the metric adds to a step. */
  readonly direction: number;
}

/** How well a metric suits the posterior. */
interface Conditioning {
  /** The largest standard deviation, in the metric's. A trajectory must be about as long. */
  readonly width: number;
  /** The error in the energy goes as the fourth power of the step times this (Beskos et al. 2013). */
  readonly stiffness: number;
}

export const diagonalFactor = (scales: Float64Array): MetricFactor => ({ scales, directions: [], variances: [] });

const isPositive = (value: number): boolean => value > 0 && value < Infinity;
const meanSquare = (row: Float64Array): number => dot(row, row) / row.length;
const sumOf = (values: readonly number[]): number => values.reduce((sum, value) => sum + value, 0);
const scaled = (rows: Matrix, scaleOf: (row: number) => number): Matrix =>
  rows.map((row, order) => {
    const result = new Float64Array(row.length);
    addMultiple(result, scaleOf(order), row);
    return result;
  });

/** A coordinate along which no chain moved, or the gradient never changed, keeps its scale. */
function estimateScales(previous: Float64Array, { positions, gradients }: Sample): Float64Array {
  return previous.map((fallback, at) => {
    const variance = meanSquare(positions[at]);
    const scale = (variance / meanSquare(gradients[at])) ** 0.25;
    // Where the log density is nearly linear the ratio says little, so it may not outgrow the points by much.
    return isPositive(scale) ? Math.min(scale, Math.max(fallback, 4 * Math.sqrt(variance))) : fallback;
  });
}

/** The last few percent of the predicted saving are mostly noise. */
const WORTHWHILE = 1.03;

export function estimateMetric(previous: Float64Array, sample: Sample, maxRank: number, costs: Costs): MetricFactor {
  const scales = estimateScales(previous, sample);
  const all = whitened(diagonalFactor(scales), sample);
  const { positions, gradients } = all;
  // A covariance needs a few points for each of its dimensions.
  const count = Math.min(maxRank, positions[0].length >> 2);
  const basis = count < scales.length ? misfitDirections(all, count) : undefined;
  if (basis?.length === 0) return diagonalFactor(scales);
  const inside = basis ? { positions: multiply(basis, positions), gradients: multiply(basis, gradients) } : all;
  const { values: estimates, vectors } = fisherCovariance(inside.positions, inside.gradients);
  // Strong correlations bias all the scales alike. What lies outside the basis tells by how much.
  const outside = (part: keyof Sample): number =>
    sumOf(all[part].map(meanSquare)) - sumOf(inside[part].map(meanSquare));
  const bias = basis ? Math.sqrt(outside('positions') / outside('gradients')) : 1;
  const values = estimates.map((variance) => variance / bias);
  if (!values.every(isPositive)) return diagonalFactor(scales);

  const byMisfit = [...values.keys()].sort((a, b) => Math.abs(Math.log(values[b])) - Math.abs(Math.log(values[a])));
  const costWith = (rank: number): number => {
    const left = byMisfit.slice(rank).map((at) => values[at]);
    const stiffness = (scales.length - left.length + sumOf(left.map((variance) => variance ** -2))) ** 0.25;
    return Math.sqrt(Math.max(1, ...left)) * stiffness * (costs.step + rank * costs.direction);
  };
  const totals = Array.from({ length: values.length + 1 }, (_, rank) => costWith(rank));
  const kept = byMisfit.slice(
    0,
    totals.findIndex((total) => total <= WORTHWHILE * Math.min(...totals)),
  );
  const directions = kept.map((at) => vectors[at]);
  return {
    scales: scales.map((scale) => scale * Math.sqrt(bias)),
    directions: basis ? multiply(directions, basis) : directions,
    variances: kept.map((at) => values[at]),
  };
}

/** In the coordinates of a metric. */
function whitened({ scales, directions, variances }: MetricFactor, sample: Sample): Sample {
  const [positions, gradients] = [-1, 1].map((power) => {
    const rows = scaled(power < 0 ? sample.positions : sample.gradients, (at) => scales[at] ** power);
    for (const [order, along] of multiply(directions, rows).entries()) {
      const stretch = variances[order] ** (power / 2) - 1;
      for (const [at, row] of rows.entries()) addMultiple(row, stretch * directions[order][at], along);
    }
    return rows;
  });
  return { positions, gradients };
}

/** A coordinate plus its gradient, at each point. For a standard normal they cancel. */
export function misfitOf({ positions, gradients }: Sample, coordinate: number): Float64Array {
  const sums = positions[coordinate].slice();
  addMultiple(sums, 1, gradients[coordinate]);
  return sums;
}

/**
 * A basis of the directions in which the posterior is furthest from a standard normal, too wide or too narrow. In all
 * others a point and its gradient cancel, so one round of subspace iteration on their sums finds them.
 */
function misfitDirections(sample: Sample, count: number): Matrix {
  const { positions } = sample;
  const dimension = positions.length;
  const sums = positions.map((_, coordinate) => misfitOf(sample, coordinate));
  const stride = Math.floor(sums[0].length / count);
  const starts = Array.from({ length: count }, (_, order) => vectorOf(dimension, (at) => sums[at][order * stride]));
  return orthonormal(dots(multiply(orthonormal(starts), sums), sums));
}

/** It keeps a direction in which nothing varied from having no variance, and is far below any that f32 can use. */
const RIDGE = 1e-7;

/** The V for which V G V = C, where C and G are the covariances of the positions and of the gradients. */
function fisherCovariance(positions: Matrix, gradients: Matrix): Eigensystem {
  const covarianceOf = (rows: Matrix): Matrix =>
    gram(rows).map((row, at) =>
      vectorOf(row.length, (column) => row[column] / rows[0].length + (column === at ? RIDGE : 0)),
    );
  // With C = R R', that is R (R' G R)^(-1/2) R'.
  const root = transpose(cholesky(covarianceOf(positions)));
  const { values, vectors } = eigensystem(dots(multiply(root, covarianceOf(gradients)), root));
  const half = transpose(scaled(multiply(vectors, root), (at) => values[at] ** -0.25));
  return eigensystem(gram(half));
}

function addLaggedProducts(sums: Float64Array, row: Float64Array, lag: number): void {
  for (let at = 0; at < row.length; at++) sums[at] += row[at] * row[(at + lag) % row.length];
}

export function conditioningOf(factor: MetricFactor, sample: Sample): Conditioning {
  const { positions, gradients } = whitened(factor, sample);
  const count = positions[0].length;
  // The squared curvatures add up to the mean square of the product of two independent gradients.
  const products = new Float64Array(count);
  const apart = (count >> 1) + 1;
  for (const row of gradients) addLaggedProducts(products, row, apart);
  const variances = [...positions, ...multiply(factor.directions, positions)].map(meanSquare);
  return { width: Math.sqrt(variances.reduce((a, b) => Math.max(a, b))), stiffness: meanSquare(products) ** 0.25 };
}
