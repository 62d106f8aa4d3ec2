/** The chi-square distribution, by its degrees of freedom. */

import { real } from '../../ir/index.ts';
import { defineUnivariate, reparameterised } from '../define.ts';
import type { Univariate } from '../distribution.ts';
import { gamma } from './gamma.ts';

export const chiSquare: Univariate = defineUnivariate({
  arguments: { nu: 'positive' },
  ...reparameterised(gamma, ([nu]) => [nu.mul(0.5), real(0.5)]),
});
