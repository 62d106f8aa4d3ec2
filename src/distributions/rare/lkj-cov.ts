/**
 * Lognormal densities of a covariance matrix's standard deviations, times the LKJ density of its correlations. As in
 * Stan there is no Jacobian, so this does not integrate to one, and has no draws.
 */

import { type Operand, sqrt, sumOver, type Value } from '../../ir/index.ts';
import type { Matrix, Vector } from '../../ir/linear-algebra.ts';
import { lognormal } from '../continuous/lognormal.ts';
import { defineMultivariate } from '../define-multivariate.ts';
import type { Multivariate } from '../distribution.ts';
import { rowOf } from '../multivariate/matrices.ts';
import { squaredLength } from '../multivariate/multi-normal.ts';
import { lkjCorr } from './lkj-corr.ts';

export const lkjCov: Multivariate<Matrix, readonly [Vector, Vector, Value]> = defineMultivariate({
  variate: 'cov_matrix[K, K]',
  arguments: { mu: 'real[K]', sigma: 'positive[K]', eta: 'positive' },
  logDensity(factor, [mu, sigma, eta]) {
    const deviation = (k: Operand): Value => sqrt(squaredLength(rowOf(factor, k)));
    const correlations: Matrix = { ...factor, at: (row, column) => factor.at(row, column).div(deviation(row)) };
    const ofDeviations = sumOver(0, factor.rows, (k) => lognormal.logDensity(deviation(k), [mu.at(k), sigma.at(k)]));
    return ofDeviations.add(lkjCorr.logDensity(correlations, [eta]));
  },
});
