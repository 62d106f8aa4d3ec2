/**
 * Learns the normal approximations that reparameterise group effects. Where one is right, the gradient in an effect's
 * coordinate z is -z on average, whatever the earlier coordinates are. So what is left of the gradient is regressed on
 * the effect and on the terms of its centre, which minimises the Fisher divergence from a standard normal.
 */

import { addMultiple, cholesky, dot, type Matrix, solvePositive, vectorOf } from '../../../dense.ts';
import { type Block, CENTRE, type Reparameterisation, ROOT_INFORMATION, SLOPES } from '../reparameterisation.ts';

/** A window's points: in each matrix, a row for each coordinate or for each element of an effect. */
export interface Points {
  readonly positions: Matrix;
  readonly gradients: Matrix;
  readonly values: Matrix;
  readonly gains: Matrix;
}

interface Refit {
  readonly approximations: Float64Array[];
  /** Those that it changes. */
  readonly coordinates: number[];
}

/** A standard normal's gradient has a mean square of 1. A misfit that is small beside that is left to the metric. */
const MIN_IMPROVEMENT = 0.1;

/** Better approximations for each block that they improve enough, or nothing. */
export function refitEffects(
  map: Reparameterisation,
  before: readonly Float64Array[],
  points: Points,
): Refit | undefined {
  const rowsOf = (block: Block, matrix: Matrix): Matrix =>
    matrix.slice(block.firstEffect).slice(0, block.effect.positions.length);
  const coordinates: number[] = [];
  const approximations = map.blocks.map((block, order) => {
    const words = before[order].slice();
    const shared = [
      ...block.parameters.flatMap((each) => points.positions.slice(map.startOf(each)).slice(0, each.freeSize)),
      ...block.crossed.flatMap((other) => rowsOf(other, points.values)),
    ];
    const own = block.effect.positions.map((position) => block.start + position);
    const width = words.length / own.length;
    let improvement = 0;
    for (const [row, coordinate] of own.entries()) {
      const residuals = points.gradients[coordinate].slice();
      addMultiple(residuals, 1, points.positions[coordinate]);
      improvement += refitApproximation(words.subarray(row * width, (row + 1) * width), {
        residuals,
        gains: points.gains[block.firstEffect + row],
        values: points.values[block.firstEffect + row],
        regressors: [
          ...shared,
          ...block.parents.map(({ block: parent, rows }) => points.values[parent.firstEffect + rows[row]]),
        ],
      });
    }
    if (improvement < MIN_IMPROVEMENT * own.length) return before[order];
    for (const coordinate of own) coordinates.push(coordinate);
    return words;
  });
  return coordinates.length > 0 ? { approximations, coordinates } : undefined;
}

/** One element of an effect, at each point. */
interface Observations {
  /** The gradient plus the coordinate. */
  readonly residuals: Float64Array;
  readonly gains: Float64Array;
  readonly values: Float64Array;
  readonly regressors: Matrix;
}

/** Beside the points' own spread, this only keeps collinear regressors solvable. */
const RIDGE = 1e-8;

/** Improves an approximation in place. Returns the mean square of the gradient that this removes, beyond chance. */
function refitApproximation(approximation: Float64Array, observations: Observations): number {
  const { residuals, gains, values, regressors } = observations;
  const count = residuals.length;
  // With too few points for all the slopes, the centre keeps those that it has.
  const predictors = [values, ...(count >= 4 * regressors.length ? regressors : [])];
  const weights = vectorOf(count, (at) => gains[at] * gains[at]);
  const totalWeight = dot(gains, gains);
  const means = predictors.map((predictor) => dot(weights, predictor) / totalWeight);
  const columns = predictors.map((predictor, order) => {
    const column = new Float64Array(count);
    for (let at = 0; at < count; at++) column[at] = gains[at] * (predictor[at] - means[order]);
    return column;
  });
  const products = columns.map((column, row) => {
    const entries = new Float64Array(columns.length);
    for (let other = 0; other <= row; other++) entries[other] = dot(column, columns[other]);
    entries[row] = entries[row] * (1 + RIDGE) || 1;
    return entries;
  });
  const moments = Float64Array.from(columns, (column) => dot(column, residuals));
  const changes = solvePositive(cholesky(products), moments);
  const level = dot(gains, residuals) / totalWeight;
  const explained = dot(changes, moments) + level ** 2 * totalWeight;
  if (!Number.isFinite(explained)) return 0;

  // The score is I (c - value), so the changes add to I and to I c.
  const before = approximation[ROOT_INFORMATION] ** 2;
  const information = before - changes[0];
  if (!(information > 0)) {
    approximation.fill(0);
    return 0;
  }
  const additions = [level - dot(changes, Float64Array.from(means)), ...changes.subarray(1)];
  for (let at = CENTRE; at < SLOPES + regressors.length; at++) {
    approximation[at] = (before * approximation[at] + (additions[at - CENTRE] ?? 0)) / information;
  }
  approximation[ROOT_INFORMATION] = Math.sqrt(information);
  const fitted = columns.length + 1;
  const byChance = ((dot(residuals, residuals) - explained) * fitted) / Math.max(count - fitted, 1);
  return (explained - byChance) / count;
}
