/** The multivariate t distribution, by its degrees of freedom, location and scale matrix. */

import { defineMultivariate } from '../define-multivariate.ts';
import { type MultiStudentT, multiStudentTCholesky } from './multi-student-t-cholesky.ts';

export const multiStudentT: MultiStudentT = defineMultivariate({
  variate: 'real[K]',
  arguments: { nu: 'positive', mu: 'real[K]', Sigma: 'cov_matrix[K, K]' },
  logDensity: multiStudentTCholesky.logDensity,
  draw: multiStudentTCholesky.draw,
});
