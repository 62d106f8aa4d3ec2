/** The exponential distribution, by its rate. */

import { abs, inverse, log, logOfPositive, real, select, square, type Value } from '../../ir/index.ts';
import { type Random, signedUniform } from '../../ir/random/index.ts';
import { log1p } from '../../ir/special/index.ts';
import { defineUnivariate } from '../define.ts';
import type { Univariate } from '../distribution.ts';
import { fromUpperTail } from '../truncate.ts';

/** Of unit rate. It is accurate near zero, and reaches 22.9. */
export function drawExponential(random: Random): Value {
  const signed = signedUniform(random.bits()).mul(0.5);
  return select(signed.lt(0), log1p(signed), logOfPositive(abs(signed))).neg();
}

export const exponential: Univariate = defineUnivariate({
  arguments: { beta: 'positive' },
  support: () => ({ lower: real(0) }),
  logDensity: (y, [beta]) => log(beta).sub(beta.mul(y)),
  tails: (y, [beta]) => fromUpperTail(beta.mul(y).neg()),
  quantile: ({ logCcdf }, [beta]) => logCcdf.neg().div(beta),
  draw: (random, [beta]) => drawExponential(random).mul(inverse(beta)),
  information: ([beta]) => [square(inverse(beta))],
});
