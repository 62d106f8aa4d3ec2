/** Rayleigh's distribution, of the length of two normal variates, by their standard deviation. */

import { inverse, log, real, sqrt, square } from '../../ir/index.ts';
import { defineUnivariate } from '../define.ts';
import type { Univariate } from '../distribution.ts';
import { aboveZero } from '../draws/gamma.ts';
import { fromLogHazard } from '../tails.ts';

export const rayleigh: Univariate = defineUnivariate({
  arguments: { sigma: 'positive' },
  support: () => ({ lower: real(0) }),
  openBelow: true,
  logDensity: (y, [sigma]) =>
    log(y)
      .sub(log(sigma).mul(2))
      .sub(square(y.mul(inverse(sigma))).mul(0.5)),
  tails: (y, [sigma]) => fromLogHazard(log(y.div(sigma)).mul(2).sub(Math.LN2)),
  quantile: ({ logCcdf }, [sigma]) => aboveZero(sigma.mul(sqrt(logCcdf.mul(-2)))),
  information: ([sigma]) => [square(inverse(sigma)).mul(4)],
});
