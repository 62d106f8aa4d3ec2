/** The sum of a normal and an exponential variate, by the normal's mean and standard deviation, and the rate. */

import { inverse, log, max, min, select, square, type Value } from '../../ir/index.ts';
import { LOG_SQRT_TWO_PI, log1mExp, logPhi, logSumExp } from '../../ir/special/index.ts';
import { logMillsRatio } from '../../ir/special/mills.ts';
import { capped } from '../constraints.ts';
import { normal } from '../continuous/normal.ts';
import { defineUnivariate } from '../define.ts';
import type { Univariate } from '../distribution.ts';
import { drawExponential } from '../draws/exponential.ts';
import { fromEitherTail } from '../tails.ts';

/** log(φ(z) Φ(z - k) / φ(z - k)), where k is the rate times sigma. Each form is free of cancellation on its own side. */
function logBump(z: Value, k: Value): Value {
  const x = k.sub(z);
  const nearNormal = logMillsRatio(x).sub(square(z).mul(0.5)).sub(LOG_SQRT_TWO_PI);
  const rate = max(min(k, z), 0);
  return select(x.gt(0), nearNormal, rate.mul(rate.mul(0.5).sub(z)).add(logPhi(x.neg())));
}

export const expModNormal: Univariate = defineUnivariate({
  arguments: { mu: 'real', sigma: 'positive', lambda: 'positive' },
  logDensity(y, [mu, sigma, lambda]) {
    const k = capped(lambda.mul(sigma));
    return log(k)
      .sub(log(sigma))
      .add(logBump(y.sub(mu).mul(inverse(sigma)), k));
  },
  tails(y, [mu, sigma, lambda]) {
    const [z, k] = [y.sub(mu).div(sigma), lambda.mul(sigma)];
    // The bump's share of the normal cdf.
    const share = select(z.lt(0), logMillsRatio(k.sub(z)).sub(logMillsRatio(z.neg())), logBump(z, k).sub(logPhi(z)));
    return fromEitherTail({
      logCdf: logPhi(z).add(log1mExp(share)),
      logCcdf: logSumExp(logPhi(z.neg()), logBump(z, k)),
    });
  },
  draw: (random, [mu, sigma, lambda]) => normal.draw(random, [mu, sigma]).add(drawExponential(random).div(lambda)),
});
