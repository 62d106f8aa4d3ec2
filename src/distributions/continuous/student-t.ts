/** Student's t distribution, by its degrees of freedom, location and scale. */

import { abs, exp, inverse, log, min, real, select, sqrt, square, type Value } from '../../ir/index.ts';
import { log1p, logBetaI, logRising } from '../../ir/special/index.ts';
import { capped } from '../constraints.ts';
import { defineUnivariate } from '../define.ts';
import type { Univariate } from '../distribution.ts';
import { aboveZero, drawGamma } from '../draws/gamma.ts';
import { fromSmallerTail } from '../tails.ts';

/** The log density at the centre, at unit scale. */
const logPeak = (nu: Value): Value => logRising(nu.mul(0.5), 0.5).sub(log(nu.mul(Math.PI)).mul(0.5));

/** Within this many scales of the centre the cdf is linear, and the square of the distance would hide its slope. */
const NEAR_CENTRE = 1e-8;

export const studentT: Univariate = defineUnivariate({
  arguments: { nu: 'positive', mu: 'real', sigma: 'positive' },
  logDensity(y, [freedom, mu, sigma]) {
    const nu = capped(freedom);
    const distance = square(y.sub(mu).mul(inverse(sigma.mul(sqrt(nu)))));
    return logPeak(nu)
      .sub(log(sigma))
      .sub(nu.add(1).mul(0.5).mul(log1p(distance)));
  },
  tails(y, [freedom, mu, sigma]) {
    const [nu, z] = [capped(freedom), y.sub(mu).div(sigma)];
    const distance = min(square(z), Infinity);
    const logBothTails = logBetaI(nu.mul(0.5), real(0.5), nu.div(nu.add(distance)), distance.div(nu.add(distance)));
    const linear = abs(z)
      .mul(exp(logPeak(nu)))
      .mul(-2);
    return fromSmallerTail(z.lt(0), select(abs(z).lt(NEAR_CENTRE), linear, logBothTails).sub(Math.LN2));
  },
  draw(random, [nu, mu, sigma]) {
    const z = random.normal();
    return mu.add(sigma.mul(z).mul(sqrt(nu.mul(0.5).div(aboveZero(drawGamma(random, nu.mul(0.5)))))));
  },
  centre: ([, mu]) => mu,
  information([nu, , sigma]) {
    const unit = square(inverse(sigma)).div(nu.add(3));
    return [undefined, unit.mul(nu.add(1)), unit.mul(nu.mul(2))];
  },
});
