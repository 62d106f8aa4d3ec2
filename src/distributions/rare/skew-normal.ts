/** Azzalini's skew normal distribution, by its location, scale and shape. */

import { abs, exp, inverse, log, select } from '../../ir/index.ts';
import { erf, log1mExp, logDiffExp, logPhi } from '../../ir/special/index.ts';
import { logThinTail } from '../../ir/special/owens-t.ts';
import { normal } from '../continuous/normal.ts';
import { defineUnivariate } from '../define.ts';
import type { Univariate } from '../distribution.ts';
import { fromEitherTail } from '../tails.ts';

export const skewNormal: Univariate = defineUnivariate({
  arguments: { xi: 'real', omega: 'positive', alpha: 'real' },
  logDensity: (y, [xi, omega, alpha]) =>
    normal
      .logDensity(y, [xi, omega])
      .add(logPhi(alpha.mul(y.sub(xi).mul(inverse(omega)))))
      .add(Math.LN2),
  tails(y, [xi, omega, alpha]) {
    // Mirrored if need be, the thin tail is the lower one.
    const isMirrored = alpha.lt(0);
    const x = select(isMirrored, xi.sub(y), y.sub(xi)).div(omega);
    const thin = logThinTail(abs(x), abs(alpha));
    const below = select(x.lt(0), thin, log(erf(x.mul(Math.SQRT1_2)).add(exp(thin))));
    const above = select(x.lt(0), log1mExp(thin), logDiffExp(logPhi(x.neg()).add(Math.LN2), thin));
    return fromEitherTail({ logCdf: select(isMirrored, above, below), logCcdf: select(isMirrored, below, above) });
  },
  draw(random, [xi, omega, alpha]) {
    const [z, other] = [random.normal(), random.normal()];
    return xi.add(omega.mul(select(other.lt(alpha.mul(z)), z, z.neg())));
  },
});
