/** The Weibull distribution, by its shape and scale. */

import { exp, inverse, log, real, type Value } from '../../ir/index.ts';
import { pow } from '../../ir/special/index.ts';
import { defineUnivariate } from '../define.ts';
import type { Univariate } from '../distribution.ts';
import { aboveZero } from '../draws/gamma.ts';
import { fromUpperTail } from '../truncate.ts';
import { drawExponential } from './exponential.ts';

const fromHazard = (hazard: Value, [alpha, sigma]: readonly Value[]): Value =>
  aboveZero(sigma.mul(pow(hazard, inverse(alpha))));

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
  tails: (y, [alpha, sigma]) => fromUpperTail(pow(y.div(sigma), alpha).neg()),
  quantile: ({ logCcdf }, args) => fromHazard(logCcdf.neg(), args),
  draw: (random, args) => fromHazard(drawExponential(random), args),
});
