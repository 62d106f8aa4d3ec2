/** The chi-square distribution, by its degrees of freedom. */

import { real, type Value } from '../../ir/index.ts';
import { defineUnivariate } from '../define.ts';
import type { Univariate } from '../distribution.ts';
import { drawTruncatedGamma, gamma, gammaTails } from './gamma.ts';

const asGamma = ([nu]: readonly Value[]): Value[] => [nu.mul(0.5), real(0.5)];

export const chiSquare: Univariate = defineUnivariate({
  arguments: { nu: 'positive' },
  support: () => ({ lower: real(0) }),
  logDensity: (y, args) => gamma.logDensity(y, asGamma(args)),
  tails: (y, [nu]) => gammaTails(nu.mul(0.5), y.mul(0.5)),
  draw: (random, args) => gamma.draw(random, asGamma(args)),
  drawTruncated: (random, args, bounds) => drawTruncatedGamma(random, asGamma(args), bounds),
});
