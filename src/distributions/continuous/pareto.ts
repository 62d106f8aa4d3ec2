/** The Pareto distribution, by its least value and shape. */

import { exp, log, max } from '../../ir/index.ts';
import { log1p } from '../../ir/special/index.ts';
import { defineUnivariate } from '../define.ts';
import type { Univariate } from '../distribution.ts';
import { fromUpperTail } from '../tails.ts';

export const pareto: Univariate = defineUnivariate({
  arguments: { y_min: 'positive', alpha: 'positive' },
  support: ([least]) => ({ lower: least }),
  logDensity: (y, [least, alpha]) =>
    log(alpha)
      .add(alpha.mul(log(least)))
      .sub(alpha.add(1).mul(log(y))),
  tails: (y, [least, alpha]) => fromUpperTail(alpha.mul(log1p(y.sub(least).div(least))).neg()),
  quantile: ({ logCcdf }, [least, alpha]) => max(least.mul(exp(logCcdf.neg().div(alpha))), least),
});
