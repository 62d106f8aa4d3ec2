/** The Cauchy distribution, by its location and scale. */

import { abs, exp, inverse, log, min, select, square, type Value } from '../../ir/index.ts';
import { signedUniform } from '../../ir/random/index.ts';
import { atan2, cosPi, log1p, sinPi } from '../../ir/special/index.ts';
import { defineUnivariate } from '../define.ts';
import type { Univariate } from '../distribution.ts';
import { fromSmallerTail } from '../tails.ts';

/** The distance from the centre, in scales, beyond which one tail has this probability. */
const distanceOf = (tail: Value): Value => cosPi(tail).div(sinPi(tail));

export const cauchy: Univariate = defineUnivariate({
  arguments: { mu: 'real', sigma: 'positive' },
  logDensity: (y, [mu, sigma]) =>
    log1p(square(y.sub(mu).mul(inverse(sigma))))
      .neg()
      .sub(log(sigma))
      .sub(Math.log(Math.PI)),
  tails: (y, [mu, sigma]) => fromSmallerTail(y.lt(mu), log(atan2(sigma, abs(y.sub(mu))).mul(1 / Math.PI))),
  quantile: ({ logCdf, logCcdf }, [mu, sigma]) =>
    mu.add(select(logCdf.lt(logCcdf), sigma.neg(), sigma).mul(distanceOf(exp(min(logCdf, logCcdf))))),
  draw: (random, [mu, sigma]) => mu.add(sigma.mul(distanceOf(signedUniform(random.bits()).mul(0.5)))),
  centre: ([mu]) => mu,
  information: ([, sigma]) => [square(inverse(sigma)).mul(0.5), square(inverse(sigma)).mul(0.5)],
});
