/** The uniform distribution on an interval. */

import { log, max, min, type Value } from '../../ir/index.ts';
import type { Random } from '../../ir/random/index.ts';
import { defineUnivariate } from '../define.ts';
import type { Univariate } from '../distribution.ts';

const drawFrom = (random: Random, from: Value, to: Value): Value =>
  min(from.add(to.sub(from).mul(random.uniform())), to);

export const uniform: Univariate = defineUnivariate({
  arguments: { alpha: 'real', beta: 'real' },
  consistent: ([alpha, beta]) => alpha.lt(beta),
  support: ([alpha, beta]) => ({ lower: alpha, upper: beta }),
  logDensity: (_, [alpha, beta]) => log(beta.sub(alpha)).neg(),
  tails: (y, [alpha, beta]) => ({
    logCdf: log(y.sub(alpha).div(beta.sub(alpha))),
    logCcdf: log(beta.sub(y).div(beta.sub(alpha))),
  }),
  draw: (random, [alpha, beta]) => drawFrom(random, alpha, beta),
  drawTruncated: (random, [alpha, beta], { lower = alpha, upper = beta }) =>
    drawFrom(random, max(alpha, lower), min(beta, upper)),
});
