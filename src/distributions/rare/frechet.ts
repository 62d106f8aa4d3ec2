/** Fréchet's distribution, whose reciprocal is Weibull, by its shape and scale. */

import { exp, log, real } from '../../ir/index.ts';
import { defineUnivariate } from '../define.ts';
import type { Univariate } from '../distribution.ts';
import { aboveZero } from '../draws/gamma.ts';
import { fromLogHazard, swapped } from '../tails.ts';

export const frechet: Univariate = defineUnivariate({
  arguments: { alpha: 'positive', sigma: 'positive' },
  support: () => ({ lower: real(0) }),
  openBelow: true,
  logDensity(y, [alpha, sigma]) {
    const logHazard = alpha.mul(log(sigma).sub(log(y)));
    return log(alpha).sub(log(y)).add(logHazard).sub(exp(logHazard));
  },
  tails: (y, [alpha, sigma]) => swapped(fromLogHazard(alpha.mul(log(sigma.div(y))))),
  quantile: ({ logCdf }, [alpha, sigma]) => aboveZero(exp(log(sigma).sub(log(aboveZero(logCdf.neg())).div(alpha)))),
});
