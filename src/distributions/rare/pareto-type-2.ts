/** The Pareto distribution of the second type, or Lomax's, by its least value, scale and shape. */

import { inverse, log } from '../../ir/index.ts';
import { expm1, log1p } from '../../ir/special/index.ts';
import { defineUnivariate } from '../define.ts';
import type { Univariate } from '../distribution.ts';
import { fromUpperTail } from '../tails.ts';

export const paretoType2: Univariate = defineUnivariate({
  arguments: { mu: 'real', lambda: 'positive', alpha: 'positive' },
  support: ([mu]) => ({ lower: mu }),
  logDensity: (y, [mu, lambda, alpha]) =>
    log(alpha)
      .sub(log(lambda.add(y.sub(mu))))
      .sub(alpha.mul(log1p(y.sub(mu).mul(inverse(lambda))))),
  tails: (y, [mu, lambda, alpha]) => fromUpperTail(alpha.mul(log1p(y.sub(mu).div(lambda))).neg()),
  quantile: ({ logCcdf }, [mu, lambda, alpha]) => mu.add(lambda.mul(expm1(logCcdf.neg().div(alpha)))),
});
