/** Yule and Simon's power law on the positive integers, by its shape. */

import { i32, log, toI32 } from '../../ir/index.ts';
import { lbeta, log1mExp } from '../../ir/special/index.ts';
import { capped } from '../constraints.ts';
import { defineUnivariate } from '../define.ts';
import type { Univariate } from '../distribution.ts';
import { drawExponential } from '../draws/exponential.ts';
import { aboveZero } from '../draws/gamma.ts';
import { fromUpperTail } from '../tails.ts';

export const yuleSimon: Univariate = defineUnivariate({
  discrete: true,
  arguments: { alpha: 'positive' },
  support: () => ({ lower: i32(1) }),
  logDensity: (y, [alpha]) => log(capped(alpha)).add(lbeta(y, capped(alpha).add(1))),
  tails: (y, [alpha]) => fromUpperTail(log(y).add(lbeta(y, alpha.add(1)))),
  // A geometric variate, whose chance of success has an exponential variate for minus its log.
  draw(random, [alpha]) {
    const rate = log1mExp(drawExponential(random).div(alpha).neg()).neg();
    return toI32(drawExponential(random).div(aboveZero(rate))).add(1);
  },
});
