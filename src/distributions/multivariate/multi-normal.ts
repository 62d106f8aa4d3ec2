/** The multivariate normal distribution, by its mean and its covariance or the Cholesky factor of that. */

import { allOver, localArray, log, select, square, sumOver, type Value } from '../../ir/index.ts';
import { cholesky, type Matrix, multiplyLower, solveLower, type Vector } from '../../ir/linear-algebra.ts';
import { LOG_SQRT_TWO_PI } from '../../ir/special/index.ts';
import type { Multivariate } from '../distribution.ts';
import { isNearly } from './checks.ts';

type Normal = Multivariate<Vector, readonly [Vector, Matrix]>;

function isSymmetric({ rows, at }: Matrix): Value {
  const matches = (row: Value, column: Value): Value =>
    isNearly(at(row, column), at(column, row), at(row, row).add(at(column, column)));
  return allOver(0, rows, (row) => allOver(0, row, (column) => matches(row, column)));
}

const SHAPE = {
  kind: 'multivariate',
  argumentRanks: ['vector', 'matrix'],
  variateRank: 'vector',
  discrete: false,
} as const;

export const multiNormalCholesky: Normal = {
  ...SHAPE,
  argumentNames: ['mu', 'L'],
  valid: ([, factor]) => allOver(0, factor.rows, (k) => factor.at(k, k).gt(0)),
  inside: (_, args) => multiNormalCholesky.valid(args),
  logDensity({ size, at }, [mu, factor]) {
    const z = solveLower(factor, { size, at: (k) => at(k).sub(mu.at(k)) });
    const logDeterminant = sumOver(0, size, (k) => log(factor.at(k, k)));
    return sumOver(0, size, (k) => square(z.at(k)))
      .mul(-0.5)
      .sub(logDeterminant)
      .sub(size * LOG_SQRT_TWO_PI);
  },
  draw(random, [{ size, at }, factor]) {
    const normals = localArray(size);
    random.forEach(size, (k) => normals.set(k, random.normal()));
    const noise = multiplyLower(factor, { size, at: normals.snapshot() });
    return { size, at: (k) => at(k).add(noise.at(k)) };
  },
};

export const multiNormal: Normal = {
  ...SHAPE,
  argumentNames: ['mu', 'Sigma'],
  valid: ([, covariance]) => isSymmetric(covariance).and(cholesky(covariance).positiveDefinite),
  // To save a second factorisation, it is the density that rules out a covariance that is not positive definite.
  inside: (_, [, covariance]) => isSymmetric(covariance),
  logDensity(y, [mu, covariance]) {
    const { factor, positiveDefinite } = cholesky(covariance);
    return select(positiveDefinite, multiNormalCholesky.logDensity(y, [mu, factor]), -Infinity);
  },
  draw: (random, [mu, covariance]) => multiNormalCholesky.draw(random, [mu, cholesky(covariance).factor]),
};
