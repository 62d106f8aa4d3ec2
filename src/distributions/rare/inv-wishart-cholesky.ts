/** The Cholesky factor of an inverse Wishart matrix, by the degrees of freedom and the factor of the scale matrix. */

import { defineMultivariate } from '../define-multivariate.ts';
import {
  drawInverseWishartFactor,
  hasEnoughFreedom,
  logFactorJacobian,
  logInverseWishart,
  type WishartLike,
} from '../multivariate/wishart.ts';

export const invWishartCholesky: WishartLike = defineMultivariate({
  variate: 'cholesky_factor_cov[K, K]',
  arguments: { nu: 'positive', L_S: 'cholesky_factor_cov[K, K]' },
  consistent: hasEnoughFreedom,
  logDensity: (y, args) => logInverseWishart(y, args).add(logFactorJacobian(y)),
  draw: drawInverseWishartFactor,
});
