/** The multivariate normal, by its mean and either its covariance or a Cholesky factor of that. */

import { localArray, log, square, sumOver, type Value } from '../../ir/index.ts';
import { type Matrix, multiplyLower, solveLower, type Vector } from '../../ir/linear-algebra.ts';
import type { Random } from '../../ir/random/index.ts';
import { LOG_SQRT_TWO_PI } from '../../ir/special/index.ts';
import { defineMultivariate } from '../define-multivariate.ts';
import type { Multivariate } from '../distribution.ts';

export type MultiNormal = Multivariate<Vector, readonly [Vector, Matrix]>;

/** Of a triangular matrix. */
export const logDeterminant = ({ rows, at }: Matrix): Value => sumOver(0, rows, (k) => log(at(k, k)));

export const squaredLength = ({ size, at }: Vector): Value => sumOver(0, size, (k) => square(at(k)));

export const difference = ({ size, at }: Vector, other: Vector): Vector => ({
  size,
  at: (k) => at(k).sub(other.at(k)),
});

export function drawNormals(random: Random, size: number): Vector {
  const normals = localArray(size);
  random.forEach(size, (k) => normals.set(k, random.normal()));
  return { size, at: normals.snapshot() };
}

const FORMULAS: Pick<MultiNormal, 'logDensity' | 'draw'> = {
  logDensity: (y, [mu, factor]) =>
    squaredLength(solveLower(factor, difference(y, mu)))
      .mul(-0.5)
      .sub(logDeterminant(factor))
      .sub(y.size * LOG_SQRT_TWO_PI),
  draw(random, [{ size, at }, factor]) {
    const noise = multiplyLower(factor, drawNormals(random, size));
    return { size, at: (k) => at(k).add(noise.at(k)) };
  },
};

export const multiNormal: MultiNormal = defineMultivariate({
  variate: 'real[K]',
  arguments: { mu: 'real[K]', Sigma: 'cov_matrix[K, K]' },
  ...FORMULAS,
});

export const multiNormalCholesky: MultiNormal = defineMultivariate({
  variate: 'real[K]',
  arguments: { mu: 'real[K]', L: 'cholesky_factor_cov[K, K]' },
  ...FORMULAS,
});
