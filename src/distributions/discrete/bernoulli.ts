/** One trial, by its chance of success or the logit of that. */

import { i32, inverse, log, min, real, toI32, type Value } from '../../ir/index.ts';
import type { Random } from '../../ir/random/index.ts';
import { invLogit, log1m, log1mInvLogit, log1pExp, logInvLogit } from '../../ir/special/index.ts';
import { defineUnivariate } from '../define.ts';
import type { Bounds, Univariate } from '../distribution.ts';

const OUTCOMES = { discrete: true, support: (): Bounds => ({ lower: i32(0), upper: i32(1) }) };

/** Compares the uniform with the rarer outcome's chance, since it is finest near zero. */
function drawTrial(random: Random, success: Value, failure: Value): Value {
  const isRarer = random.uniform().lt(min(success, failure));
  return toI32(isRarer.xor(success.gt(failure)));
}

export const bernoulli: Univariate = defineUnivariate({
  ...OUTCOMES,
  arguments: { theta: 'probability' },
  logDensity: (y, [theta]) => y.mul(log(theta)).add(real(1).sub(y).mul(log1m(theta))),
  tails: (_, [theta]) => ({ logCdf: log1m(theta), logCcdf: log(theta) }),
  draw: (random, [theta]) => drawTrial(random, theta, real(1).sub(theta)),
  information: ([theta]) => [inverse(theta.mul(real(1).sub(theta)))],
});

export const bernoulliLogit: Univariate = defineUnivariate({
  ...OUTCOMES,
  arguments: { alpha: 'real' },
  logDensity: (y, [alpha]) => y.mul(alpha).sub(log1pExp(alpha)),
  tails: (_, [alpha]) => ({ logCdf: log1mInvLogit(alpha), logCcdf: logInvLogit(alpha) }),
  draw: (random, [alpha]) => drawTrial(random, invLogit(alpha), invLogit(alpha.neg())),
  information: ([alpha]) => [invLogit(alpha).mul(invLogit(alpha.neg()))],
});
