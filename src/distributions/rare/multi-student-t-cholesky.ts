/** The multivariate t distribution, by its degrees of freedom, its location, and a Cholesky factor of its scale matrix. */

import { inverse, log, sqrt, toReal, type Value } from '../../ir/index.ts';
import { type Matrix, multiplyLower, solveLower, type Vector } from '../../ir/linear-algebra.ts';
import { log1p, logRising } from '../../ir/special/index.ts';
import { capped } from '../constraints.ts';
import { defineMultivariate } from '../define-multivariate.ts';
import type { Multivariate } from '../distribution.ts';
import { aboveZero, drawGamma } from '../draws/gamma.ts';
import { difference, drawNormals, logDeterminant, squaredLength } from '../multivariate/multi-normal.ts';

export type MultiStudentT = Multivariate<Vector, readonly [Value, Vector, Matrix]>;

export const multiStudentTCholesky: MultiStudentT = defineMultivariate({
  variate: 'real[K]',
  arguments: { nu: 'positive', mu: 'real[K]', L: 'cholesky_factor_cov[K, K]' },
  logDensity(y, [freedom, mu, factor]) {
    const [nu, half] = [capped(toReal(freedom)), y.size / 2];
    const distance = squaredLength(solveLower(factor, difference(y, mu))).mul(inverse(nu));
    const logPeak = logRising(nu.mul(0.5), half)
      .sub(log(nu.mul(Math.PI)).mul(half))
      .sub(logDeterminant(factor));
    return logPeak.sub(nu.mul(0.5).add(half).mul(log1p(distance)));
  },
  draw(random, [nu, { size, at }, factor]) {
    const scale = sqrt(nu.mul(0.5).div(aboveZero(drawGamma(random, nu.mul(0.5)))));
    const noise = multiplyLower(factor, drawNormals(random, size));
    return { size, at: (k) => at(k).add(noise.at(k).mul(scale)) };
  },
});
