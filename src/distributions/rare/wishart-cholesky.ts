/** The Cholesky factor of a Wishart matrix, by the degrees of freedom and the factor of the scale matrix. */

import { defineMultivariate } from '../define-multivariate.ts';
import {
  drawWishartFactor,
  hasEnoughFreedom,
  logFactorJacobian,
  logWishart,
  type WishartLike,
} from '../multivariate/wishart.ts';

export const wishartCholesky: WishartLike = defineMultivariate({
  variate: 'cholesky_factor_cov[K, K]',
  arguments: { nu: 'positive', L_S: 'cholesky_factor_cov[K, K]' },
  consistent: hasEnoughFreedom,
  logDensity: (y, args) => logWishart(y, args).add(logFactorJacobian(y)),
  draw: drawWishartFactor,
});
