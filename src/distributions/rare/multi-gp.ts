/** A matrix whose rows are normal about zero, by their shared kernel matrix and a precision for each. */

import { defineMultivariate } from '../define-multivariate.ts';
import { type MultiGp, multiGpCholesky } from './multi-gp-cholesky.ts';

export const multiGp: MultiGp = defineMultivariate({
  variate: 'real[K, N]',
  arguments: { Sigma: 'cov_matrix[N, N]', w: 'positive[K]' },
  logDensity: multiGpCholesky.logDensity,
  draw: multiGpCholesky.draw,
});
