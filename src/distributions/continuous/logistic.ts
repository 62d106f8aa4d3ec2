/** The logistic distribution, by its location and scale. */

import { abs, inverse, log, select, square } from '../../ir/index.ts';
import { signedUniform } from '../../ir/random/index.ts';
import { log1mInvLogit, logInvLogit, logit } from '../../ir/special/index.ts';
import { defineUnivariate } from '../define.ts';
import type { Univariate } from '../distribution.ts';

export const logistic: Univariate = defineUnivariate({
  arguments: { mu: 'real', sigma: 'positive' },
  logDensity(y, [mu, sigma]) {
    const z = y.sub(mu).mul(inverse(sigma));
    return logInvLogit(z).add(log1mInvLogit(z)).sub(log(sigma));
  },
  tails: (y, [mu, sigma]) => ({
    logCdf: logInvLogit(y.sub(mu).div(sigma)),
    logCcdf: log1mInvLogit(y.sub(mu).div(sigma)),
  }),
  quantile: ({ logCdf, logCcdf }, [mu, sigma]) => mu.add(sigma.mul(logCdf.sub(logCcdf))),
  draw(random, [mu, sigma]) {
    const signed = signedUniform(random.bits());
    return mu.add(select(signed.lt(0), sigma, sigma.neg()).mul(logit(abs(signed).mul(0.5))));
  },
  centre: ([mu]) => mu,
  information: ([, sigma]) => [1 / 3, (3 + Math.PI ** 2) / 9].map((factor) => square(inverse(sigma)).mul(factor)),
});
