/** The asymmetric Laplace distribution, by its location, its scale, and the mass below the location. */

import { inverse, log, real, select, type Value } from '../../ir/index.ts';
import { log1m } from '../../ir/special/index.ts';
import { defineUnivariate } from '../define.ts';
import type { Univariate } from '../distribution.ts';
import { fromSmallerTail } from '../tails.ts';

/** How far the log density has fallen from its peak. */
function fallAt(y: Value, [mu, sigma, tau]: readonly Value[]): Value {
  const z = y.sub(mu).mul(inverse(sigma)).mul(2);
  return select(y.lt(mu), z.mul(tau.sub(1)), z.mul(tau));
}

export const skewDoubleExponential: Univariate = defineUnivariate({
  arguments: { mu: 'real', sigma: 'positive', tau: 'probability' },
  logDensity: (y, [mu, sigma, tau]) =>
    log(tau)
      .add(log1m(tau))
      .sub(log(sigma))
      .add(Math.LN2)
      .sub(fallAt(y, [mu, sigma, tau])),
  tails(y, [mu, sigma, tau]) {
    const [below, above] = [log(tau), log1m(tau)].map((logMass) => logMass.sub(fallAt(y, [mu, sigma, tau])));
    return fromSmallerTail(y.lt(mu), select(y.lt(mu), below, above));
  },
  quantile({ logCdf, logCcdf }, [mu, sigma, tau]) {
    const [below, above] = [logCdf.sub(log(tau)).div(real(1).sub(tau)), log1m(tau).sub(logCcdf).div(tau)];
    return mu.add(sigma.mul(0.5).mul(select(below.lt(0), below, above)));
  },
});
