/** The distribution whose reciprocal is gamma, by its shape and scale. */

import { inverse, log, min, real, type Value } from '../../ir/index.ts';
import { lgamma } from '../../ir/special/index.ts';
import { defineUnivariate } from '../define.ts';
import type { Univariate } from '../distribution.ts';
import { aboveZero } from '../draws/gamma.ts';
import { swapped } from '../tails.ts';
import { drawTruncatedGamma, gamma, gammaTails } from './gamma.ts';

const reciprocal = (y: Value): Value => min(inverse(aboveZero(y)), Infinity);

export const invGamma: Univariate = defineUnivariate({
  arguments: { alpha: 'positive', beta: 'positive' },
  support: () => ({ lower: real(0) }),
  openBelow: true,
  logDensity: (y, [alpha, beta]) =>
    alpha
      .mul(log(beta))
      .sub(lgamma(alpha))
      .sub(alpha.add(1).mul(log(y)))
      .sub(beta.div(y)),
  tails: (y, [alpha, beta]) => swapped(gammaTails(alpha, beta.mul(reciprocal(y)))),
  draw: (random, args) => reciprocal(gamma.draw(random, args)),
  drawTruncated: (random, args, { lower, upper }) =>
    reciprocal(
      drawTruncatedGamma(random, args, { lower: upper && reciprocal(upper), upper: lower && reciprocal(lower) }),
    ),
  information: gamma.information,
});
