/** The multivariate normal, by its mean and its precision matrix. */

import { type Operand, sumOver, type Value } from '../../ir/index.ts';
import { solveLowerTransposed } from '../../ir/linear-algebra.ts';
import { LOG_SQRT_TWO_PI } from '../../ir/special/index.ts';
import { defineMultivariate } from '../define-multivariate.ts';
import {
  difference,
  drawNormals,
  logDeterminant,
  type MultiNormal,
  squaredLength,
} from '../multivariate/multi-normal.ts';

export const multiNormalPrec: MultiNormal = defineMultivariate({
  variate: 'real[K]',
  arguments: { mu: 'real[K]', Omega: 'cov_matrix[K, K]' },
  logDensity(y, [mu, factor]) {
    const { size, at } = difference(y, mu);
    const standardised = (k: Operand): Value => sumOver(0, size, (row) => factor.at(row, k).mul(at(row)));
    return logDeterminant(factor)
      .sub(squaredLength({ size, at: standardised }).mul(0.5))
      .sub(size * LOG_SQRT_TWO_PI);
  },
  draw(random, [{ size, at }, factor]) {
    const noise = solveLowerTransposed(factor, drawNormals(random, size));
    return { size, at: (k) => at(k).add(noise.at(k)) };
  },
});
