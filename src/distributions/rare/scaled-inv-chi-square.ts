/** The scaled inverse chi-square distribution, by its degrees of freedom and its scale, which is that of a root of y. */

import { square } from '../../ir/index.ts';
import { invGamma } from '../continuous/inv-gamma.ts';
import { defineUnivariate, reparameterised } from '../define.ts';
import type { Univariate } from '../distribution.ts';

export const scaledInvChiSquare: Univariate = defineUnivariate({
  arguments: { nu: 'positive', s: 'positive' },
  openBelow: true,
  ...reparameterised(invGamma, ([nu, s]) => [nu.mul(0.5), nu.mul(0.5).mul(square(s))]),
});
