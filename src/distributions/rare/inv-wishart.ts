/** The distribution of a matrix whose inverse is Wishart, by its degrees of freedom and scale matrix. */

import { defineMultivariate } from '../define-multivariate.ts';
import { timesOwnTranspose } from '../multivariate/matrices.ts';
import {
  drawInverseWishartFactor,
  hasEnoughFreedom,
  logInverseWishart,
  type WishartLike,
} from '../multivariate/wishart.ts';

export const invWishart: WishartLike = defineMultivariate({
  variate: 'cov_matrix[K, K]',
  arguments: { nu: 'positive', Sigma: 'cov_matrix[K, K]' },
  consistent: hasEnoughFreedom,
  logDensity: logInverseWishart,
  draw: (random, args) => timesOwnTranspose(drawInverseWishartFactor(random, args)),
});
