/** The Poisson distribution, by its rate or the log of that. */

import { exp, i32, inverse, log, type Value } from '../../ir/index.ts';
import { lgamma } from '../../ir/special/index.ts';
import { gammaTails } from '../continuous/gamma.ts';
import { defineUnivariate } from '../define.ts';
import type { Bounds, Univariate } from '../distribution.ts';
import { drawPoisson } from '../draws/counts.ts';
import { swapped } from '../tails.ts';

export const COUNTS = { discrete: true, support: (): Bounds => ({ lower: i32(0) }) };

const logMass = (y: Value, rate: Value): Value =>
  y
    .mul(log(rate))
    .sub(rate)
    .sub(lgamma(y.add(1)));

export const poisson: Univariate = defineUnivariate({
  ...COUNTS,
  arguments: { lambda: 'nonNegative' },
  logDensity: (y, [lambda]) => logMass(y, lambda),
  tails: (y, [lambda]) => swapped(gammaTails(y.add(1), lambda)),
  draw: (random, [lambda]) => drawPoisson(random, lambda),
  information: ([lambda]) => [inverse(lambda)],
});

export const poissonLog: Univariate = defineUnivariate({
  ...COUNTS,
  arguments: { alpha: 'real' },
  logDensity: (y, [alpha]) => logMass(y, exp(alpha)),
  tails: (y, [alpha]) => swapped(gammaTails(y.add(1), exp(alpha))),
  draw: (random, [alpha]) => drawPoisson(random, exp(alpha)),
  information: ([alpha]) => [exp(alpha)],
});
