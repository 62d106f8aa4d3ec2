/**
 * The observations of a dynamic linear model, a column for each time, by Kalman's filter. In West and Harrison's (1997)
 * letters, y ~ normal(F' θ, V) and θ ~ normal(G θ before, W), from θ ~ normal(m0, C0). V may be just its diagonal.
 */

import {
  abs,
  allOf,
  allOver,
  coerce,
  forRange,
  localArray,
  type Operand,
  select,
  sumOver,
  type Value,
  variable,
} from '../../ir/index.ts';
import { cholesky, type Matrix, solveLower, type Vector } from '../../ir/linear-algebra.ts';
import { LOG_SQRT_TWO_PI } from '../../ir/special/index.ts';
import { defineMultivariate } from '../define-multivariate.ts';
import type { Multivariate } from '../distribution.ts';
import { aboveZero } from '../draws/gamma.ts';
import { columnOf, fromRows, rowOf, timesOwnTranspose, transpose } from '../multivariate/matrices.ts';
import { logDeterminant, squaredLength } from '../multivariate/multi-normal.ts';

type Args<Noise> = readonly [F: Matrix, G: Matrix, V: Noise, W: Matrix, m0: Vector, C0: Matrix];
type Dlm<Noise extends Matrix | Vector> = Multivariate<Matrix, Args<Noise>>;

const asMatrix = (noise: Matrix | Vector): Matrix =>
  'rows' in noise
    ? noise
    : {
        rows: noise.size,
        columns: noise.size,
        at: (row, column) => select(coerce(row, 'i32').eq(column), noise.at(row), 0),
      };

/** `left` times `right`, plus `added`, stored. */
function product(left: Matrix, right: Matrix, added?: Matrix): Matrix {
  return fromRows(
    left.rows,
    right.columns,
    (row) => (column) =>
      sumOver(0, left.columns, (k) => left.at(row, k).mul(right.at(k, column))).add(added?.at(row, column) ?? 0),
  );
}

function logDensity(y: Matrix, [F, G, V, W, m0, initialFactor]: Args<Matrix | Vector>): Value {
  const { size } = m0;
  const [means, covariances, sum] = [localArray(size), localArray(size * size), variable(0)];
  const save = (mean: Vector['at'], covariance: Matrix['at']): void =>
    forRange(0, size, (row) => {
      means.set(row, mean(row));
      forRange(0, size, (column) => covariances.set(row.mul(size).add(column), covariance(row, column)));
    });
  save(m0.at, timesOwnTranspose(initialFactor).at);
  forRange(0, y.columns, (time) => {
    const [m, C] = [means.snapshot(), covariances.snapshot()];
    const a = columnOf(product(G, { rows: size, columns: 1, at: (row) => m(row) }), 0);
    const before: Matrix = { ...G, at: (row, column) => C(coerce(row, 'i32').mul(size).add(column)) };
    const R = product(product(G, before), transpose(G), W);
    const RF = product(R, F);
    const { factor, positiveDefinite } = cholesky(product(transpose(F), RF, asMatrix(V)));
    const error = (j: Operand): Value => y.at(j, time).sub(sumOver(0, size, (k) => F.at(k, j).mul(a.at(k))));
    const z = solveLower(factor, { size: y.rows, at: error });
    const gain = fromRows(size, y.rows, (row) => solveLower(factor, rowOf(RF, row)).at);
    sum.add(select(positiveDefinite, squaredLength(z).mul(0.5).add(logDeterminant(factor)), Infinity));
    save(
      (row) => a.at(row).add(sumOver(0, y.rows, (j) => gain.at(row, j).mul(z.at(j)))),
      (row, column) => R.at(row, column).sub(timesOwnTranspose(gain).at(row, column)),
    );
  });
  return sum
    .get()
    .add(y.rows * y.columns * LOG_SQRT_TWO_PI)
    .neg();
}

/** As a share of the trace: loose enough for f32. */
const ROUNDING = 1e-6;

/** A noise may be absent in some directions, so its covariance need only be semidefinite. */
function isCovariance({ rows, at }: Matrix): Value {
  const slack = aboveZero(sumOver(0, rows, (k) => abs(at(k, k))).mul(ROUNDING));
  const isSymmetric = allOver(0, rows, (row) => allOver(0, row, (k) => abs(at(row, k).sub(at(k, row))).le(slack)));
  const lifted = (row: Operand, column: Operand): Value =>
    at(row, column).add(select(coerce(row, 'i32').eq(column), slack, 0));
  return isSymmetric.and(cholesky({ rows, columns: rows, at: lifted }).positiveDefinite);
}

function form(noise: 'real[R, R]' | 'nonNegative[R]', variants?: Dlm<Matrix | Vector>[]): Dlm<Matrix | Vector> {
  return defineMultivariate({
    variate: 'real[R, T]',
    arguments: { F: 'real[N, R]', G: 'real[N, N]', V: noise, W: 'real[N, N]', m0: 'real[N]', C0: 'cov_matrix[N, N]' },
    consistent: ([, , V, W]) => allOf([V, W].flatMap((each) => ('rows' in each ? isCovariance(each) : []))),
    logDensity,
    variants,
  });
}

export const gaussianDlmObs: Dlm<Matrix | Vector> = form('real[R, R]', [form('nonNegative[R]')]);
