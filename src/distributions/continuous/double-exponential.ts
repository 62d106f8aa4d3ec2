/** Laplace's distribution, by its location and scale. */

import { abs, inverse, log, logOfPositive, min, select, square } from '../../ir/index.ts';
import { signedUniform } from '../../ir/random/index.ts';
import { defineUnivariate } from '../define.ts';
import type { Univariate } from '../distribution.ts';
import { fromSmallerTail } from '../tails.ts';

export const doubleExponential: Univariate = defineUnivariate({
  arguments: { mu: 'real', sigma: 'positive' },
  logDensity: (y, [mu, sigma]) => abs(y.sub(mu)).mul(inverse(sigma)).neg().sub(log(sigma)).sub(Math.LN2),
  tails: (y, [mu, sigma]) => fromSmallerTail(y.lt(mu), select(y.lt(mu), y.sub(mu), mu.sub(y)).div(sigma).sub(Math.LN2)),
  quantile: ({ logCdf, logCcdf }, [mu, sigma]) =>
    mu.add(select(logCdf.lt(logCcdf), sigma, sigma.neg()).mul(min(logCdf, logCcdf).add(Math.LN2))),
  draw(random, [mu, sigma]) {
    const signed = signedUniform(random.bits());
    return mu.add(select(signed.lt(0), sigma, sigma.neg()).mul(logOfPositive(abs(signed))));
  },
  centre: ([mu]) => mu,
  information: ([, sigma]) => [square(inverse(sigma)), square(inverse(sigma))],
});
