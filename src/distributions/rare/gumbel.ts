/** Gumbel's distribution of maxima, by its location and scale. */

import { exp, inverse, log, square } from '../../ir/index.ts';
import { defineUnivariate } from '../define.ts';
import type { Univariate } from '../distribution.ts';
import { fromLogHazard, swapped } from '../tails.ts';

export const gumbel: Univariate = defineUnivariate({
  arguments: { mu: 'real', beta: 'positive' },
  logDensity(y, [mu, beta]) {
    const shortfall = mu.sub(y).mul(inverse(beta));
    return shortfall.sub(exp(shortfall)).sub(log(beta));
  },
  tails: (y, [mu, beta]) => swapped(fromLogHazard(mu.sub(y).div(beta))),
  quantile: ({ logCdf }, [mu, beta]) => mu.sub(beta.mul(log(logCdf.neg()))),
  information: ([, beta]) => [square(inverse(beta)), undefined],
});
