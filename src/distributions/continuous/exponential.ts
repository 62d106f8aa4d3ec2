/** The exponential distribution, by its rate. */

import { inverse, log, real, square } from '../../ir/index.ts';
import { defineUnivariate } from '../define.ts';
import type { Univariate } from '../distribution.ts';
import { drawExponential } from '../draws/exponential.ts';
import { fromUpperTail } from '../tails.ts';

export const exponential: Univariate = defineUnivariate({
  arguments: { beta: 'positive' },
  support: () => ({ lower: real(0) }),
  logDensity: (y, [beta]) => log(beta).sub(beta.mul(y)),
  tails: (y, [beta]) => fromUpperTail(beta.mul(y).neg()),
  quantile: ({ logCcdf }, [beta]) => logCcdf.neg().div(beta),
  draw: (random, [beta]) => drawExponential(random).mul(inverse(beta)),
  information: ([beta]) => [square(inverse(beta))],
});
