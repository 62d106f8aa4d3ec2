/**
 * Learns the normal approximations that reparameterise group effects. Where one is right, the gradient in an effect's
 * coordinate z is -z on average, whatever the earlier coordinates are. So what is left of the gradient is regressed on
 * the effect and on the terms of its centre, which minimises the Fisher divergence from a standard normal.
 */

import { addMultiple, cholesky, dot, dots, gram, type Matrix, solvePositive, vectorOf } from '../../../dense.ts';
import { type Block, CENTRE, type Reparameterisation, ROOT_INFORMATION, SLOPES } from '../reparameterisation.ts';
import { misfitOf } from './metric.ts';

/** A window's points: in each matrix, a row for each coordinate, location, or element of an effect. */
export interface Points {
  readonly positions: Matrix;
  readonly gradients: Matrix;
  readonly locations: Matrix;
  readonly values: Matrix;
  readonly gains: Matrix;
}

interface Refit {
  readonly approximations: Float64Array[];
  /** Those that it changes beyond recognition. */
  readonly coordinates: number[];
}

/** A standard normal's gradient has a mean square of 1. A misfit that is small beside that is left to the metric. */
const MIN_IMPROVEMENT = 0.1;

/** Better approximations for each block that they improve enough. */
export function refitEffects(map: Reparameterisation, before: readonly Float64Array[], points: Points): Refit {
  const rowsOf = (block: Block, matrix: Matrix): Matrix =>
    matrix.slice(block.firstEffect).slice(0, block.effect.positions.length);
  const coordinates: number[] = [];
  const approximations = map.blocks.map((block, order) => {
    const words = before[order].slice();
    const shared = [...points.locations, ...block.crossed.flatMap((other) => rowsOf(other, points.values))];
    const own = Array.from(block.effect.positions, (position) => block.start + position);
    const width = words.length / own.length;
    const misfits = own.map((coordinate) => misfitOf(points, coordinate));
    const misfit = misfits.reduce((sum, residuals) => sum + dot(residuals, residuals) / residuals.length, 0);
    const wanted = MIN_IMPROVEMENT * own.length;
    // No fit can remove more than there is.
    if (misfit < wanted) return before[order];
    let improvement = 0;
    for (const [row, residuals] of misfits.entries()) {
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
    if (improvement < wanted) return before[order];
    if (improvement > own.length) for (const coordinate of own) coordinates.push(coordinate);
    return words;
  });
  return { approximations, coordinates };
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
/** Three in each half. */
const POINTS_PER_SLOPE = 6;
/** Where the data are felt less than this, their information is noise, and would mislead once the scale has grown. */
const MIN_ELEMENT_IMPROVEMENT = MIN_IMPROVEMENT / 10;

/**
 * Improves an approximation in place, and returns the mean square of the gradient that this removes. Chains that have not
 * mixed can be fitted by anything, so that is judged on each half of the chains by the fit to the other half.
 */
function refitApproximation(approximation: Float64Array, observations: Observations): number {
  const { residuals, gains, values, regressors } = observations;
  const count = residuals.length;
  // With too few points for all the slopes, the centre keeps those that it has.
  const predictors = [values, ...(count >= POINTS_PER_SLOPE * regressors.length ? regressors : [])];
  const weights = vectorOf(count, (at) => gains[at] * gains[at]);
  const means = Float64Array.from(predictors, (predictor) => dot(weights, predictor) / dot(gains, gains));
  const columns = [...predictors.map((predictor, order) => centred(predictor, means[order], gains)), gains];
  const halves = [0, 1].map((half) => {
    const part = (column: Float64Array): Float64Array =>
      column.subarray((half * count) >> 1, ((half + 1) * count) >> 1);
    return normalEquations(columns.map(part), part(residuals));
  });
  const removed = (explainedBy(solved(halves[0]), halves[1]) + explainedBy(solved(halves[1]), halves[0])) / count;
  if (!(removed > MIN_ELEMENT_IMPROVEMENT)) return 0;

  const [whole, second] = halves;
  for (const [row, products] of whole.products.entries()) addMultiple(products, 1, second.products[row]);
  addMultiple(whole.moments, 1, second.moments);
  // The score is I (c - value), so the changes add to I and to I c.
  const changes = solved(whole);
  const before = approximation[ROOT_INFORMATION] ** 2;
  const information = before - changes[0];
  if (!(information > 0)) {
    approximation.fill(0);
    return before > 0 ? removed : 0;
  }
  const additions = [changes[predictors.length] - dot(means, changes), ...changes.subarray(1, -1)];
  for (let at = CENTRE; at < SLOPES + regressors.length; at++) {
    approximation[at] = (before * approximation[at] + (additions[at - CENTRE] ?? 0)) / information;
  }
  approximation[ROOT_INFORMATION] = Math.sqrt(information);
  return removed;
}

function centred(predictor: Float64Array, mean: number, gains: Float64Array): Float64Array {
  const column = new Float64Array(predictor.length);
  for (let at = 0; at < column.length; at++) column[at] = gains[at] * (predictor[at] - mean);
  return column;
}

interface NormalEquations {
  readonly products: Matrix;
  readonly moments: Float64Array;
}

function normalEquations(columns: Matrix, response: Float64Array): NormalEquations {
  const products = gram(columns);
  for (const [at, row] of products.entries()) row[at] = row[at] * (1 + RIDGE) || 1;
  return { products, moments: dots([response], columns)[0] };
}

const solved = ({ products, moments }: NormalEquations): Float64Array => solvePositive(cholesky(products), moments);

/** By how much some coefficients lower the sum of squares. */
const explainedBy = (coefficients: Float64Array, { products, moments }: NormalEquations): number =>
  2 * dot(coefficients, moments) - dot(coefficients, dots([coefficients], products)[0]);
