/** A weighted sum over rows of the square of a linear form, as a few squares whose weights depend on the data alone. */

import {
  computedArray,
  forRange,
  i32,
  inverse,
  localArray,
  pin,
  real,
  type Store,
  select,
  square,
  total,
  type Value,
} from '../../ir/index.ts';
import { packedUpperRow } from '../../ir/linear-algebra.ts';

/** One term of the form: a column of data, times a coefficient that is the same in every row. */
export interface Column {
  readonly coefficient: Value;
  readonly data: Value;
  /** If there is one, the term is a sum over it, and stands for many columns. Its bounds are constants. */
  readonly index?: Value;
}

/** `intercept + response + Σ coefficient × data`. The intercept is the same in every row. */
export interface LinearForm {
  readonly intercept: Value;
  readonly response: Value;
  readonly columns: readonly Column[];
}

/** Here no column has an index. */
interface Regression extends LinearForm {
  /** Adds up a value over the rows. */
  sum(value: Value): Value;
  /** Never negative. */
  readonly weight: Value;
}

export interface Square {
  readonly weight: Value;
  readonly base: Value;
}

/** Sums of products in f64 cannot tell a column from its projection when less than this share of it is left. */
export const COLLINEAR = 1e-13;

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

  const products = columns.flatMap((_, j) => centred.slice(j).map((other) => sum(weight.mul(centred[j]).mul(other))));
  const size = columns.length;
  const factor = computedArray(products, {
    type: 'real',
    length: products.length,
    fill: (triangle, inputs) => eliminate(triangle, inputs, size),
  });
  const rows = columns.map((_, j) => {
    const [weight, ...slopes] = variables.slice(j).map((_, offset) => factor(rowStart(i32(j), size).add(offset)));
    return { weight, slopes };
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

/** Row j of the triangle has an entry for each column from j on, and one for the response. */
const rowStart = (j: Value, size: number): Value => packedUpperRow(j, size + 1);

/** Turns the triangle of cross products into rows that each hold a weight and then slopes. */
function eliminate(triangle: Store, products: readonly Value[], size: number): void {
  pin(...products);
  for (const [at, product] of products.entries()) triangle.set(at, product);
  const place = (j: Value, k: Value): Value => rowStart(j, size).add(k.sub(j));
  const lengths = localArray(size);
  forRange(0, size, (j) => lengths.set(j, triangle.get(place(j, j))));
  forRange(0, size, (j) => {
    const pivot = triangle.get(place(j, j));
    const independent = pivot.gt(lengths.get(j).mul(COLLINEAR));
    triangle.set(place(j, j), select(independent, pivot, 0));
    forRange(j.add(1), size + 1, (k) => {
      const slope = triangle.get(place(j, k)).mul(inverseWhere(independent, pivot));
      // What is left of a later row is what this column does not explain. The response has no row.
      forRange(k, select(k.lt(size), i32(size + 1), 0), (other) => {
        triangle.add(place(k, other), slope.mul(triangle.get(place(j, other))).neg());
      });
      triangle.set(place(j, k), slope);
    });
  });
}

const inverseWhere = (condition: Value, x: Value): Value => select(condition, inverse(select(condition, x, 1)), 0);
