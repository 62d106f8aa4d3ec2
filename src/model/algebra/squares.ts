/** A weighted sum over rows of the square of a linear form, as a few squares whose weights depend on the data alone. */

import {
  computedArray,
  forRange,
  i32,
  inverse,
  max,
  pin,
  real,
  select,
  square,
  tabulate,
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
const UNRESOLVED = 1e-13;
/** With less than this share of its uncentred sum of squares left, a column differs from its projection by rounding. */
export const COLLINEAR = 1e-24;

/** A row of L' after its diagonal, with one more entry for the response, and its element of D. */
interface Row {
  readonly weight: Value;
  readonly slopes: readonly Value[];
}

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
  const productsOf = (all: readonly Value[]): Value[][] =>
    columns.map((_, j) => all.slice(j).map((other) => sum(weight.mul(all[j]).mul(other))));

  const products = productsOf(centred);
  let rows = factored(products);
  // Cross products lose half the digits, and with them the gap between two close columns, such as a start and an end
  // time. So what the first factor leaves of the columns is factored again, as in CholeskyQR2.
  if (columns.length > 1) {
    const left: Value[] = [];
    for (const [k, data] of centred.entries())
      left.push(data.sub(total(left.map((each, j) => each.mul(rows[j].slopes[k - j - 1])))));
    const floors = products.map(([length], j) => length.add(totalWeight.mul(square(means[j]))).mul(COLLINEAR));
    rows = factored(productsOf(left), floors, rows);
  }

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

/**
 * Factors a triangle of cross products. A column with no more than its floor left gets no weight. If the products are
 * of what an `earlier` factor left, the result is the factor of the columns that it started from.
 */
function factored(products: readonly Value[][], floors: readonly Value[] = [], earlier: readonly Row[] = []): Row[] {
  const [size, cells] = [products.length, products.flat()];
  /** Row j of a triangle has an entry for each column from j on, and one for the response. */
  const place = (j: Value, k: Value): Value => packedUpperRow(j, size + 1).add(k.sub(j));
  const factor = computedArray([...cells, ...earlier.flatMap(({ slopes }) => [real(1), ...slopes]), ...floors], {
    type: 'real',
    length: cells.length,
    fill(triangle, inputs) {
      pin(...inputs);
      const given = tabulate(inputs);
      forRange(0, cells.length, (at) => triangle.set(at, given(at)));
      forRange(0, size, (j) => {
        const pivot = triangle.get(place(j, j));
        const floor = earlier.length > 0 ? given(j.add(2 * cells.length)) : 0;
        const independent = pivot.gt(max(given(place(j, j)).mul(UNRESOLVED), floor));
        triangle.set(place(j, j), select(independent, pivot, 0));
        forRange(j.add(1), size + 1, (k) => {
          const slope = triangle.get(place(j, k)).mul(inverseWhere(independent, pivot));
          // What is left of a later row is what this column does not explain. The response has no row.
          forRange(k, select(k.lt(size), i32(size + 1), 0), (other) => {
            triangle.add(place(k, other), slope.mul(triangle.get(place(j, other))).neg());
          });
          triangle.set(place(j, k), slope);
        });
        if (earlier.length === 0) return;
        // The row times the earlier triangle, from its far end, so that no slope is replaced before its last use.
        forRange(j.add(1), size + 1, (countdown) => {
          const k = j.add(size + 1).sub(countdown);
          const before = (row: Value): Value => given(place(row, k).add(cells.length));
          triangle.add(place(j, k), before(j));
          forRange(j.add(1), k, (row) => triangle.add(place(j, k), triangle.get(place(j, row)).mul(before(row))));
        });
      });
    },
  });
  return products.map((row, j) => {
    const [weight, ...slopes] = row.map((_, offset) => factor(place(i32(j), i32(j + offset))));
    return { weight, slopes };
  });
}

const inverseWhere = (condition: Value, x: Value): Value => select(condition, inverse(select(condition, x, 1)), 0);
