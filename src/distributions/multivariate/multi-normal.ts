/** The multivariate normal, by its mean and a Cholesky factor. A model's `multi_normal` is lowered to this too. */

import { allOver, localArray, log, square, sumOver } from '../../ir/index.ts';
import { type Matrix, multiplyLower, solveLower, type Vector } from '../../ir/linear-algebra.ts';
import { LOG_SQRT_TWO_PI } from '../../ir/special/index.ts';
import type { Multivariate } from '../distribution.ts';

export const multiNormalCholesky: Multivariate<Vector, readonly [Vector, Matrix]> = {
  kind: 'multivariate',
  argumentNames: ['mu', 'L'],
  argumentRanks: ['vector', 'matrix'],
  variateRank: 'vector',
  discrete: false,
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
