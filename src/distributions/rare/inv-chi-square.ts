/** The distribution whose reciprocal is chi-square, by its degrees of freedom. */

import { real } from '../../ir/index.ts';
import { invGamma } from '../continuous/inv-gamma.ts';
import { defineUnivariate, reparameterised } from '../define.ts';
import type { Univariate } from '../distribution.ts';

export const invChiSquare: Univariate = defineUnivariate({
  arguments: { nu: 'positive' },
  openBelow: true,
  ...reparameterised(invGamma, ([nu]) => [nu.mul(0.5), real(0.5)]),
});
