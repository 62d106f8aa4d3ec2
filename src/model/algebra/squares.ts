/** A weighted sum over rows of the square of a linear form, as a few squares whose weights depend on the data alone. */

import { inverse, real, select, square, total, type Value } from '../../ir/index.ts';

/** One term of the form: a column of data, times a coefficient that is the same in every row. */
export interface Column {
  readonly coefficient: Value;
  readonly data: Value;
}

export interface Regression {
  /** Adds up a value over the rows. */
  sum(value: Value): Value;
  /** Never negative. */
  readonly weight: Value;
  /** The form is `intercept + response + Σ coefficient × data`. The intercept is the same in every row. */
  readonly intercept: Value;
  readonly response: Value;
  readonly columns: readonly Column[];
}

interface Square {
  readonly weight: Value;
  readonly base: Value;
}

/** Sums of products in f64 cannot tell a column from its projection when less than this share of it is left. */
const COLLINEAR = 1e-13;

/**
 * Centres the columns, and factors their cross products as L D L'. The result is a square for the means, a square for
 * each column, and the least value of the sum. All are positive, so nothing cancels when they are added in f32.
 */
export function triangularSquares(regression: Regression): { squares: Square[]; residual: Value } {
  const { sum, weight, intercept, response, columns } = regression;
  const totalWeight = sum(weight);
  const meanOf = (data: Value): Value => sum(weight.mul(data)).mul(inverseWhere(totalWeight.gt(0), totalWeight));
  const variables = [...columns.map(({ data }) => data), response];
  const means = variables.map(meanOf);
  const centred = variables.map((data, k) => data.sub(means[k]));
  const coefficients = [...columns.map(({ coefficient }) => coefficient), real(1)];
  const combine = (row: readonly Value[], from: number): Value =>
    total(row.map((entry, k) => entry.mul(coefficients[from + k])));

  // remainder[j][k - j] is the cross product of variables j and k, less what earlier columns explain.
  const remainder = columns.map((_, j) => centred.slice(j).map((other) => sum(weight.mul(centred[j]).mul(other))));
  const lengths = remainder.map(([length]) => length);
  const rows = columns.map((_, j) => {
    const [pivot, ...rest] = remainder[j];
    const independent = pivot.gt(lengths[j].mul(COLLINEAR));
    const slopes = rest.map((entry) => entry.mul(inverseWhere(independent, pivot)));
    for (let k = j + 1; k < columns.length; k++) {
      remainder[k] = remainder[k].map((entry, offset) => entry.sub(slopes[k - j - 1].mul(rest[k - j - 1 + offset])));
    }
    return { weight: select(independent, pivot, 0), slopes };
  });

  // The least value comes from a pass of its own: as a difference of sums it would be lost when the fit is close.
  const fit = [real(1)];
  for (const { slopes } of rows.toReversed()) fit.unshift(total(slopes.map((slope, k) => slope.mul(fit[k]))).neg());
  return {
    squares: [
      { weight: totalWeight, base: intercept.add(combine(means, 0)) },
      ...rows.map((row, j) => ({ weight: row.weight, base: coefficients[j].add(combine(row.slopes, j + 1)) })),
    ],
    residual: sum(weight.mul(square(total(centred.map((data, k) => data.mul(fit[k])))))),
  };
}

const inverseWhere = (condition: Value, x: Value): Value => select(condition, inverse(select(condition, x, 1)), 0);
