/** A correlation matrix whose density is a power of its determinant (Lewandowski, Kurowicka and Joe 2009). */

import { allOver, coerce, i32, log, select, sumOver, type Value } from '../../ir/index.ts';
import type { Matrix } from '../../ir/linear-algebra.ts';
import { isAboutOne } from '../constraints.ts';
import { defineMultivariate } from '../define-multivariate.ts';
import type { Multivariate } from '../distribution.ts';
import { lkjCorrCholesky } from '../multivariate/lkj-corr-cholesky.ts';
import { rowOf, timesOwnTranspose } from '../multivariate/matrices.ts';
import { squaredLength } from '../multivariate/multi-normal.ts';

export const lkjCorr: Multivariate<Matrix, readonly [Value]> = defineMultivariate({
  variate: 'corr_matrix[K, K]',
  arguments: { eta: 'positive' },
  supports: (factor) => allOver(0, factor.rows, (k) => isAboutOne(squaredLength(rowOf(factor, k)))),
  logDensity(factor, args) {
    const logJacobian = sumOver(1, factor.rows, (k) => log(factor.at(k, k)).mul(i32(factor.rows - 1).sub(k)));
    return lkjCorrCholesky.logDensity(factor, args).sub(logJacobian);
  },
  draw(random, args, size) {
    const product = timesOwnTranspose(lkjCorrCholesky.draw(random, args, size));
    return { ...product, at: (row, column) => select(coerce(row, 'i32').eq(column), 1, product.at(row, column)) };
  },
});
