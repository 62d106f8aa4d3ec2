/** Student's t distribution, by its degrees of freedom, location and scale. */

import { inverse, log, min, real, sqrt, square } from '../../ir/index.ts';
import { log1p, logBetaI, logRising } from '../../ir/special/index.ts';
import { defineUnivariate } from '../define.ts';
import type { Univariate } from '../distribution.ts';
import { aboveZero, drawGamma } from '../draws/gamma.ts';
import { fromSmallerTail } from '../tails.ts';

export const studentT: Univariate = defineUnivariate({
  arguments: { nu: 'positive', mu: 'real', sigma: 'positive' },
  logDensity(y, [nu, mu, sigma]) {
    const normaliser = logRising(nu.mul(0.5), 0.5)
      .sub(log(nu.mul(Math.PI)).mul(0.5))
      .sub(log(sigma));
    const distance = square(y.sub(mu).mul(inverse(sigma.mul(sqrt(nu)))));
    return normaliser.sub(nu.add(1).mul(0.5).mul(log1p(distance)));
  },
  tails(y, [nu, mu, sigma]) {
    const distance = min(square(y.sub(mu).div(sigma)), Infinity);
    const logBothTails = logBetaI(nu.mul(0.5), real(0.5), nu.div(nu.add(distance)), distance.div(nu.add(distance)));
    return fromSmallerTail(y.lt(mu), logBothTails.sub(Math.LN2));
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
