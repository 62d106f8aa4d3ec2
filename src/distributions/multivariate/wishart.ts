/** What the four Wishart distributions share. The variate and the scale are both given as Cholesky factors. */

import { coerce, i32, log, select, sqrt, sumOver, toReal, type Value } from '../../ir/index.ts';
import { type Matrix, multiplyLower, solveLowerTransposed } from '../../ir/linear-algebra.ts';
import type { Random } from '../../ir/random/index.ts';
import { lgamma } from '../../ir/special/index.ts';
import type { Multivariate } from '../distribution.ts';
import { aboveZero, drawGamma } from '../draws/gamma.ts';
import { columnOf, fromRows, rowOf, sumOfSolves } from './matrices.ts';
import { logDeterminant } from './multi-normal.ts';

export type WishartLike = Multivariate<Matrix, readonly [Value, Matrix]>;

type Args = readonly [nu: Value, scale: Matrix];

export const hasEnoughFreedom = ([nu, { rows }]: Args): Value => nu.gt(rows - 1);

/** The log of |numerator|^ν exp(-½ ‖denominator⁻¹ numerator‖²) / |denominator|^ν, with the constants, over |y|^(K + 1). */
function logKernel(y: Matrix, nu: Value, numerator: Matrix, denominator: Matrix): Value {
  const size = y.rows;
  const logGammas = sumOver(0, size, (k) => lgamma(toReal(nu).sub(k).mul(0.5)));
  return logDeterminant(numerator)
    .sub(logDeterminant(denominator))
    .sub((size * Math.LN2) / 2)
    .mul(nu)
    .sub(logDeterminant(y).mul(size + 1))
    .sub(sumOfSolves(lowerPart(denominator), lowerPart(numerator)).mul(0.5))
    .sub(logGammas.add((size * (size - 1) * Math.log(Math.PI)) / 4));
}

const lowerPart = (matrix: Matrix): Matrix => ({
  ...matrix,
  at: (row, column) => select(coerce(row, 'i32').ge(column), matrix.at(row, column), 0),
});

/** The densities of the matrix that has the factor y. */
export const logWishart = (y: Matrix, [nu, scale]: Args): Value => logKernel(y, nu, y, scale);
export const logInverseWishart = (y: Matrix, [nu, scale]: Args): Value => logKernel(y, nu, scale, y);

/** What turns those into densities of the factor. */
export const logFactorJacobian = ({ rows, at }: Matrix): Value =>
  sumOver(0, rows, (k) => log(at(k, k)).mul(i32(rows).sub(k))).add(rows * Math.LN2);

/** Bartlett's (1933) triangle: normal variates below a diagonal of chi variates, with `freedomAt` each row. */
function drawTriangle(random: Random, size: number, freedomAt: (row: Value) => Value): Matrix {
  return fromRows(size, size, (row) => {
    const chi = sqrt(aboveZero(drawGamma(random, freedomAt(row).mul(0.5)).mul(2)));
    return (column) => select(row.gt(column), random.normal(), select(row.eq(column), chi, 0));
  });
}

export function drawWishartFactor(random: Random, [nu, scale]: Args): Matrix {
  const triangle = drawTriangle(random, scale.rows, (row) => toReal(nu).sub(row));
  return { ...triangle, at: (row, column) => multiplyLower(scale, columnOf(triangle, column)).at(row) };
}

/** With the degrees of freedom in reverse, it is the triangle's transpose times itself that is Wishart. */
export function drawInverseWishartFactor(random: Random, [nu, scale]: Args): Matrix {
  const size = scale.rows;
  const triangle = drawTriangle(random, size, (row) => toReal(nu).add(row.sub(size - 1)));
  return fromRows(size, size, (row) => solveLowerTransposed(triangle, rowOf(lowerPart(scale), row)).at);
}
