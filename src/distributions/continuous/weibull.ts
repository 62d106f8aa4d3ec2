/** The Weibull distribution, by its shape and scale. */

import { exp, inverse, log, real } from '../../ir/index.ts';
import { pow } from '../../ir/special/index.ts';
import { defineUnivariate } from '../define.ts';
import type { Univariate } from '../distribution.ts';
import { aboveZero } from '../draws/gamma.ts';
import { fromLogHazard } from '../tails.ts';

export const weibull: Univariate = defineUnivariate({
  arguments: { alpha: 'positive', sigma: 'positive' },
  support: () => ({ lower: real(0) }),
  logDensity(y, [alpha, sigma]) {
    const logRatio = log(y).sub(log(sigma));
    return log(alpha)
      .sub(log(sigma))
      .add(alpha.sub(1).mul(logRatio))
      .sub(exp(alpha.mul(logRatio)));
  },
  tails: (y, [alpha, sigma]) => fromLogHazard(alpha.mul(log(y.div(sigma)))),
  quantile: ({ logCcdf }, [alpha, sigma]) => aboveZero(sigma.mul(pow(logCcdf.neg(), inverse(alpha)))),
});
