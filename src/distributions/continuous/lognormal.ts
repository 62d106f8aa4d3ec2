/** The distribution whose log is normal. */

import { exp, log, real } from '../../ir/index.ts';
import { defineUnivariate } from '../define.ts';
import type { Univariate } from '../distribution.ts';
import { drawTruncatedNormal, normal, normalTails } from './normal.ts';

export const lognormal: Univariate = defineUnivariate({
  arguments: { mu: 'real', sigma: 'positive' },
  support: () => ({ lower: real(0) }),
  openBelow: true,
  logDensity: (y, args) => normal.logDensity(log(y), args).sub(log(y)),
  tails: (y, [mu, sigma]) => normalTails(log(y).sub(mu).div(sigma)),
  draw: (random, args) => exp(normal.draw(random, args)),
  drawTruncated: (random, args, { lower, upper }) =>
    exp(drawTruncatedNormal(random, args, { lower: lower && log(lower), upper: upper && log(upper) })),
  information: normal.information,
});
