/** Wishart's distribution of a covariance matrix, by its degrees of freedom and scale matrix. */

import { defineMultivariate } from '../define-multivariate.ts';
import { timesOwnTranspose } from '../multivariate/matrices.ts';
import { drawWishartFactor, hasEnoughFreedom, logWishart, type WishartLike } from '../multivariate/wishart.ts';

export const wishart: WishartLike = defineMultivariate({
  variate: 'cov_matrix[K, K]',
  arguments: { nu: 'positive', Sigma: 'cov_matrix[K, K]' },
  consistent: hasEnoughFreedom,
  logDensity: logWishart,
  draw: (random, args) => timesOwnTranspose(drawWishartFactor(random, args)),
});
