/** A matrix whose rows are normal about zero, by a Cholesky factor of their shared kernel matrix and a precision for each. */

import { log, sqrt, sumOver } from '../../ir/index.ts';
import { type Matrix, multiplyLower, type Vector } from '../../ir/linear-algebra.ts';
import { LOG_SQRT_TWO_PI } from '../../ir/special/index.ts';
import { defineMultivariate } from '../define-multivariate.ts';
import type { Multivariate } from '../distribution.ts';
import { fromRows, sumOfSolves, transpose } from '../multivariate/matrices.ts';
import { drawNormals, logDeterminant } from '../multivariate/multi-normal.ts';

export type MultiGp = Multivariate<Matrix, readonly [Matrix, Vector]>;

export const multiGpCholesky: MultiGp = defineMultivariate({
  variate: 'real[K, N]',
  arguments: { L: 'cholesky_factor_cov[N, N]', w: 'positive[K]' },
  logDensity: (y, [factor, w]) =>
    sumOver(0, y.rows, (k) => log(w.at(k)))
      .mul(y.columns)
      .sub(sumOfSolves(factor, transpose(y), w.at))
      .mul(0.5)
      .sub(
        logDeterminant(factor)
          .add(y.columns * LOG_SQRT_TWO_PI)
          .mul(y.rows),
      ),
  draw: (random, [factor, w]) =>
    fromRows(w.size, factor.rows, (row) => {
      const noise = multiplyLower(factor, drawNormals(random, factor.rows));
      return (column) => noise.at(column).div(sqrt(w.at(row)));
    }),
});
